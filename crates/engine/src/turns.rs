//! Jobs that one process does at a time, on this machine or any other.

use std::time::Duration;

use crate::db::Lease;
use crate::{Engine, Result};

/// How often a job that another server has is asked for again.
pub(crate) const POLL: Duration = Duration::from_millis(100);

impl Engine {
    /// Waits for the job, and does the work while nobody else can.
    pub(crate) fn in_turn<T>(
        &self,
        job: &str,
        work: impl Future<Output = Result<T>>,
    ) -> impl Future<Output = Result<T>> {
        let work = Box::pin(work);
        async move {
            let _here = self.folder.lock(job).await?;
            loop {
                let lease = self.claim(vec![job.into()]).await?;
                if !lease.jobs().is_empty() {
                    return lease.over(work).await;
                }
                tokio::time::sleep(POLL).await;
            }
        }
    }

    /// Takes the parts of a job that no other server has. The caller holds the job's lock in the
    /// data folder. A name has no comma.
    pub(crate) async fn claim(&self, parts: Vec<String>) -> Result<Lease> {
        self.db.claim(parts, self.folder.node()).await
    }
}
