//! Writes the database's files afresh, so that nothing deleted stays in them.

use std::time::Duration;

use sqlx::{AnyConnection, AssertSqlSafe, Connection};

use super::{Db, Dialect};
use crate::Result;

/// Those that have ever held words of a document or of a person.
const WORDED_TABLES: &str = "documents originals versions renditions passages vectors audit_details \
    standings images links source_problems proposals conversions questions conversations messages \
    contradictions notes note_passages synonyms saved_searches share_documents share_requests \
    share_uploads kept_answers feedback holds clearances preserved_notes cascades disposals \
    erasures erased_documents topic_reviews";
/// Each wait is short, since others queue behind it.
const ATTEMPTS: usize = 15;
const PAUSE: Duration = Duration::from_millis(50);
/// How many pauses an older transaction gets to end in.
const PATIENCE: usize = 600;

impl Db {
    /// False if a long transaction still needs what was deleted. It is then to be tried again.
    pub(crate) async fn compact(&self) -> Result<bool> {
        // Its settings must not go back into the pool.
        let mut connection = self.pool.acquire().await?.detach();
        let is_done = match self.dialect {
            Dialect::Sqlite => self.compact_sqlite(&mut connection).await?,
            Dialect::Postgres => compact_postgres(&mut connection).await?,
        };
        connection.close().await?;
        Ok(is_done)
    }

    /// `secure_delete` would not do: it misses the copies that splitting a page leaves behind.
    async fn compact_sqlite(&self, connection: &mut AnyConnection) -> Result<bool> {
        let turn = self.write_turn.lock().await;
        // If someone has run ANALYZE, this has samples of each index's keys.
        let samples = sqlx::query("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat4'");
        if samples.fetch_optional(&mut *connection).await?.is_some() {
            sqlx::raw_sql("DELETE FROM sqlite_stat4").execute(&mut *connection).await?;
        }
        sqlx::raw_sql("VACUUM; PRAGMA busy_timeout = 1000").execute(&mut *connection).await?;
        drop(turn);
        for _ in 0..ATTEMPTS {
            let checkpoint = sqlx::query_as("PRAGMA wal_checkpoint(TRUNCATE)");
            let (is_busy, _, _): (i64, i64, i64) = checkpoint.fetch_one(&mut *connection).await?;
            if is_busy == 0 {
                return Ok(true);
            }
            tokio::time::sleep(PAUSE).await;
        }
        Ok(false)
    }
}

async fn compact_postgres(connection: &mut AnyConnection) -> Result<bool> {
    sqlx::raw_sql("SET lock_timeout = '500ms'").execute(&mut *connection).await?;
    let mut tables = Vec::from_iter(WORDED_TABLES.split(' '));
    let Some(had_samples) = resample(connection, &tables).await? else { return Ok(false) };
    tables.extend(had_samples.then_some("pg_catalog.pg_statistic"));
    if !outwait_older_transactions(connection).await? {
        return Ok(false);
    }
    for table in tables {
        if !run_in_turn(connection, &format!("VACUUM FULL {table}")).await? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The planner keeps samples of each column's values. Gives whether there were any.
async fn resample(connection: &mut AnyConnection, tables: &[&str]) -> Result<Option<bool>> {
    let sampled = sqlx::query_as::<_, (String, String, String)>(
        "SELECT s.tablename::text, s.attname::text, c.data_type::text FROM pg_stats s
         JOIN information_schema.columns c
           ON (c.table_schema, c.table_name, c.column_name) = (s.schemaname, s.tablename, s.attname)
         WHERE s.schemaname = current_schema() AND c.data_type IN ('text', 'bytea') ORDER BY 1",
    );
    let mut sampled = sampled.fetch_all(&mut *connection).await?;
    sampled.retain(|(table, ..)| tables.contains(&table.as_str()));
    for columns in sampled.chunk_by(|a, b| a.0 == b.0) {
        let table = &columns[0].0;
        let any = sqlx::query(AssertSqlSafe(format!("SELECT 1 FROM {table} LIMIT 1")));
        // ANALYZE leaves an empty table's samples alone, and restating a column's type drops them.
        let statement = match any.fetch_optional(&mut *connection).await? {
            Some(_) => format!("ANALYZE {table}"),
            None => {
                let worded = columns.iter().filter(|one| one.1 != "id" && !one.1.ends_with("_id"));
                String::from_iter(worded.map(|(_, column, kind)| {
                    format!("ALTER TABLE {table} ALTER COLUMN \"{column}\" TYPE {kind};")
                }))
            }
        };
        if !run_in_turn(connection, &statement).await? {
            return Ok(None);
        }
    }
    Ok(Some(!sampled.is_empty()))
}

/// `VACUUM FULL` copies every dead row that some transaction could still see.
async fn outwait_older_transactions(connection: &mut AnyConnection) -> Result<bool> {
    let now: String = sqlx::query_scalar("SELECT pg_current_xact_id()::xid::text")
        .fetch_one(&mut *connection)
        .await?;
    let older = "SELECT COUNT(*) FROM pg_stat_activity WHERE pid <> pg_backend_pid()
        AND (age(backend_xid) > age($1::xid)
          OR (age(backend_xmin) > age($1::xid) AND (datname = current_database() OR datname IS NULL)))";
    for _ in 0..PATIENCE {
        let count = sqlx::query_scalar::<_, i64>(older).bind(now.as_str());
        if count.fetch_one(&mut *connection).await? == 0 {
            return Ok(true);
        }
        tokio::time::sleep(PAUSE).await;
    }
    Ok(false)
}

/// False if the statement never got its lock.
async fn run_in_turn(connection: &mut AnyConnection, statement: &str) -> Result<bool> {
    let is_waiting = |error: &sqlx::Error| {
        let code = error.as_database_error().and_then(|error| error.code());
        // Its lock timed out, or it lost a deadlock.
        code.is_some_and(|code| code == "55P03" || code == "40P01")
    };
    for _ in 0..ATTEMPTS {
        match sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut *connection).await {
            Err(error) if is_waiting(&error) => tokio::time::sleep(PAUSE).await,
            outcome => return Ok(outcome.map(|_| true)?),
        }
    }
    Ok(false)
}
