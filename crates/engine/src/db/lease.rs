//! Leases on jobs, for servers that share a PostgreSQL and nothing else.
//!
//! A holder renews its lease while it works, and the job is free once it has stopped doing so. Each
//! write of the job first proves that the lease still stands, so a holder that was only frozen
//! commits nothing after another has taken over. Times are the database's.

use std::sync::Arc;
use std::time::Duration;

use sqlx::{AnyConnection, AnyPool};
use tokio::sync::RwLock;
use tokio::task::JoinHandle;

use super::{Db, Dialect};
use crate::secret::new_secret;
use crate::{Code, Error, Result};

macro_rules! with_clock {
    ($before:literal, $after:literal) => {
        concat!($before, " (EXTRACT(EPOCH FROM clock_timestamp()) * 1000)::bigint ", $after)
    };
}

tokio::task_local! {
    /// The tokens of the leases that this task works under.
    static HELD: Vec<String>;
}

pub(crate) struct Lease {
    /// Those that were free.
    jobs: Vec<String>,
    /// Absent where there is nothing to give back.
    hold: Option<Hold>,
}

struct Hold {
    pool: AnyPool,
    token: String,
    renewal: JoinHandle<()>,
    releasing: Arc<RwLock<()>>,
}

impl Db {
    /// Takes those of the jobs that are free. The caller holds their lock in its data folder, so an
    /// earlier holder on the same `node` has died, and is not waited for.
    pub(crate) async fn claim(&self, jobs: Vec<String>, node: &str) -> Result<Lease> {
        // All who share a SQLite file share its folder, whose locks are enough.
        if self.dialect == Dialect::Sqlite || jobs.is_empty() {
            return Ok(Lease { jobs, hold: None });
        }
        let (token, term) = (new_secret(), self.lease_term);
        let free = with_clock!(
            "DELETE FROM leases WHERE job IN (SELECT job FROM leases WHERE expires <",
            "OR (node = $2 AND job = ANY (string_to_array($1, ','))) FOR UPDATE SKIP LOCKED)"
        );
        // In one order, so that two claims cannot wait for each other.
        let take = with_clock!(
            "INSERT INTO leases SELECT job, $2, $3, $4 +",
            "FROM unnest(string_to_array($1, ',')) AS job ORDER BY job ON CONFLICT DO NOTHING RETURNING job"
        );
        let (wanted, millis) = (jobs.join(","), i64::try_from(term.as_millis())?);
        let mut connection = self.pool.acquire().await?;
        sqlx::query(free).bind(&wanted).bind(node).execute(&mut *connection).await?;
        let take = sqlx::query_scalar(take).bind(&wanted).bind(node).bind(&token).bind(millis);
        let jobs: Vec<String> = take.fetch_all(&mut *connection).await?;
        let hold = (!jobs.is_empty()).then(|| Hold {
            renewal: tokio::spawn(renew(self.pool.clone(), token.clone(), term, millis)),
            pool: self.pool.clone(),
            releasing: Arc::clone(&self.releasing),
            token,
        });
        Ok(Lease { jobs, hold })
    }
}

async fn renew(pool: AnyPool, token: String, term: Duration, millis: i64) {
    loop {
        tokio::time::sleep(term / 4).await;
        let renew = with_clock!("UPDATE leases SET expires = $2 +", "WHERE token = $1");
        // If this keeps failing and the job is taken, the holder's next write says so.
        let _ = sqlx::query(renew).bind(&token).bind(millis).execute(&pool).await;
    }
}

/// The lock keeps each lease from being taken until the transaction ends, and lets it be renewed.
pub(super) async fn require_held(transaction: &mut AnyConnection) -> Result<()> {
    for token in HELD.try_with(Vec::clone).unwrap_or_default() {
        let held = sqlx::query("SELECT 1 FROM leases WHERE token = $1 FOR KEY SHARE").bind(token);
        if held.fetch_all(&mut *transaction).await?.is_empty() {
            let message = "this job stalled, and its lease ran out";
            return Err(Error::request(Code::Unavailable, message).with_help("run it again"));
        }
    }
    Ok(())
}

impl Lease {
    pub(crate) fn jobs(&self) -> &[String] {
        &self.jobs
    }

    pub(crate) async fn over<T>(mut self, work: impl Future<Output = T>) -> T {
        let mut held = HELD.try_with(Vec::clone).unwrap_or_default();
        held.extend(self.hold.as_ref().map(|hold| hold.token.clone()));
        let outcome = HELD.scope(held, Box::pin(work)).await;
        if let Some(hold) = self.hold.take() {
            hold.end().await;
        }
        outcome
    }
}

impl Hold {
    fn end(self) -> impl Future<Output = ()> {
        self.renewal.abort();
        let releasing = self.releasing.try_read_owned();
        async move {
            // A lease that cannot be given back runs out.
            let release = sqlx::query("DELETE FROM leases WHERE token = $1").bind(self.token);
            let _ = release.execute(&self.pool).await;
            drop(releasing);
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(ending) = self.hold.take().map(Hold::end)
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(ending);
        }
    }
}
