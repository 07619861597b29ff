//! A server's background work for revocation, erasure and retention. Each finds its own place in the
//! database, so it also finishes what a killed process began.

use std::time::Duration;

use crate::{Engine, Error, Result};

const INTERVAL: Duration = Duration::from_secs(2);
/// After a failure, or when something is left that could not be done.
const RETRY: Duration = Duration::from_secs(60);
const RETENTION_INTERVAL: Duration = Duration::from_secs(3600);

/// `work` says whether nothing is left.
async fn repeat<F: Future<Output = Result<bool>>>(interval: Duration, work: impl Fn() -> F) {
    loop {
        let pause = match work().await {
            Ok(true) => interval,
            // The loader has said why.
            Ok(false) | Err(Error::Model(_)) => RETRY,
            Err(error) => {
                tracing::error!("{error}");
                RETRY
            }
        };
        tokio::time::sleep(pause).await;
    }
}

impl Engine {
    /// None of these waits for another.
    pub async fn keep_custody(&self) {
        let cascades =
            || async { self.run_cascades().await.and(Ok(self.count_cascades().await? == 0)) };
        let erasures = || async { self.run_erasures().await.and(self.is_scrubbed().await) };
        tokio::join!(
            Box::pin(repeat(INTERVAL, cascades)),
            Box::pin(repeat(INTERVAL, erasures)),
            Box::pin(repeat(INTERVAL, || async { self.sweep_by_meaning().await.map(|()| true) })),
            Box::pin(repeat(RETENTION_INTERVAL, || async {
                self.apply_retention().await.map(|()| true)
            })),
        );
    }

    /// Those that are not complete.
    pub(crate) async fn count_cascades(&self) -> Result<i64> {
        Ok(sqlx::query_scalar("SELECT COUNT(*) FROM cascades WHERE is_done = 0")
            .fetch_one(&self.db.pool)
            .await?)
    }
}
