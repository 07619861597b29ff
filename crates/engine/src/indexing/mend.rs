//! Finds damage in the index's files, and builds the index again.

use std::sync::Arc;
use std::time::Duration;

use crate::engine::blocking;
use crate::{Engine, Observer, Result};

const INTERVAL: Duration = Duration::from_secs(3600);

impl Engine {
    /// Reads every file against its checksum. Gives whether the index had to be rebuilt.
    pub async fn mend_index(&self) -> Result<bool> {
        let _turn = self.folder.lock("mend").await?;
        let index = Arc::clone(&self.index);
        let Err(damage) = blocking(move || Ok(index.files.check())).await? else {
            return Ok(false);
        };
        tracing::warn!("the index is damaged, and is being rebuilt: {damage}");
        self.rebuild_index(&Observer::silent()).await.map(|()| true)
    }

    pub(super) async fn keep_index_whole(&self) {
        loop {
            tokio::time::sleep(INTERVAL).await;
            if let Err(error) = self.mend_index().await {
                tracing::error!("{error}");
            }
        }
    }
}
