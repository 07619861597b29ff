//! Takes what has been deleted off the disk: stray vectors, the index's old files, the copy
//! from before an upgrade, and the database's free pages.
//!
//! A write that destroys something asks for a scrub in the same commit, so a crash cannot lose it.

use std::fs;

use crate::db::Write;
use crate::{Engine, Error, Result};

/// In the index's folder: the last scrub that it was built after. Each data folder has its own index.
const MARK: &str = "scrubbed";
const JOB: &str = "scrub";

pub(crate) async fn want_scrub(write: &mut Write) -> Result<()> {
    let count = sqlx::query("UPDATE custody SET scrubs_wanted = scrubs_wanted + 1");
    Ok(count.execute(write.connection()).await.map(drop)?)
}

impl Engine {
    /// How many scrubs were asked for, and whether the database and the index each still need one.
    async fn scrubs(&self) -> Result<(i64, [bool; 2])> {
        let counts = sqlx::query_as("SELECT scrubs_wanted, scrubs_done FROM custody");
        let (wanted, done): (i64, i64) = counts.fetch_one(&self.db.pool).await?;
        let mark = fs::read_to_string(self.folder.index().join(MARK)).unwrap_or_default();
        Ok((wanted, [done < wanted, mark.parse().unwrap_or(0) != wanted]))
    }

    pub(crate) async fn is_scrubbed(&self) -> Result<bool> {
        Ok(self.scrubs().await?.1 == [false; 2])
    }

    /// So that work of many commits costs one scrub, and not one for each.
    pub(crate) async fn before_any_scrub(
        &self,
        work: impl Future<Output = Result<()>>,
    ) -> Result<()> {
        self.in_turn(JOB, work).await
    }

    /// False if it must be tried again, which a server does by itself.
    pub(crate) async fn scrub(&self) -> Result<bool> {
        if self.is_scrubbed().await? {
            return Ok(true);
        }
        self.scrub_folder().await?;
        self.in_turn(JOB, self.scrub_database()).await
    }

    /// Each server does this for itself, and waits for no other.
    async fn scrub_folder(&self) -> Result<()> {
        let _turn = self.folder.lock(JOB).await?;
        let (wanted, [_, is_due]) = self.scrubs().await?;
        if is_due {
            self.folder.remove_copies()?;
            self.rebuild_index(&crate::Observer::silent()).await?;
            let mark = self.folder.index().join(MARK);
            fs::write(&mark, wanted.to_string()).map_err(Error::file(mark))?;
        }
        Ok(())
    }

    async fn scrub_database(&self) -> Result<bool> {
        let (wanted, [is_due, _]) = self.scrubs().await?;
        if !is_due {
            return Ok(true);
        }
        // Those of earlier versions, which nothing leads to any more.
        let stray = "DELETE FROM vectors
            WHERE NOT EXISTS (SELECT 1 FROM passages p WHERE p.input_hash = vectors.input_hash)
            AND NOT EXISTS (SELECT 1 FROM note_passages p WHERE p.input_hash = vectors.input_hash)";
        let mut write = self.db.write().await?;
        sqlx::query(stray).execute(write.connection()).await?;
        write.commit(Vec::new()).await?;
        if !self.db.compact().await? {
            return Ok(false);
        }
        let mut write = self.db.write().await?;
        let done = sqlx::query("UPDATE custody SET scrubs_done = $1 WHERE scrubs_done < $1");
        done.bind(wanted).execute(write.connection()).await?;
        write.commit(Vec::new()).await.map(|()| true)
    }

    /// For after a change that has committed, and that a failure here must not seem to undo.
    pub(crate) async fn scrub_or_leave(&self) -> bool {
        Box::pin(self.scrub()).await.unwrap_or_else(|error| {
            tracing::error!("the scrub is not finished: {error}");
            false
        })
    }
}
