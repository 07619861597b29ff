//! Whether this process should be sent requests.

use std::time::Duration;

use serde::Serialize;
use utoipa::ToSchema;

use crate::{Code, Engine, Error, Result};

/// A probe's own time-out is seldom longer.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Readiness {
    Ok,
    /// Its index lacks some writes. It applies today's access, and its receipts say what it omits.
    Behind,
}

impl Engine {
    /// Fails when the database cannot be reached, or takes no audit event.
    pub async fn ready(&self) -> Result<()> {
        let asking = async {
            self.db.generation().await?;
            self.recorder.try_again().await
        };
        let late = |_| Error::request(Code::Unavailable, "the database does not answer");
        tokio::time::timeout(PATIENCE, asking).await.map_err(late)?
    }

    /// A write that is only a moment old does not make it `Behind`.
    pub async fn readiness(&self) -> Result<Readiness> {
        self.ready().await?;
        Ok(if self.catches_up_in(PATIENCE).await { Readiness::Ok } else { Readiness::Behind })
    }

    /// Ends once another process has upgraded or restored the data. From then on this one refuses
    /// everything, since what it remembers may be of other data.
    pub async fn superseded(&self) -> Error {
        self.db.until_superseded().await
    }
}
