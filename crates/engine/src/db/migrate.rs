//! Brings a database to the current format, in one transaction.

use std::ops::Range;

use sqlx::{AnyConnection, AssertSqlSafe, Connection};

use super::{Dialect, Location};
use crate::{Code, Error, Result};

/// Format `n` is what the first `n` of these give. A released one is never edited.
const MIGRATIONS: [&str; 11] = [
    include_str!("migrations/0001.sql"),
    include_str!("migrations/0002.sql"),
    include_str!("migrations/0003.sql"),
    include_str!("migrations/0004.sql"),
    include_str!("migrations/0005.sql"),
    include_str!("migrations/0006.sql"),
    include_str!("migrations/0007.sql"),
    include_str!("migrations/0008.sql"),
    include_str!("migrations/0009.sql"),
    include_str!("migrations/0010.sql"),
    include_str!("migrations/0011.sql"),
];

/// The data format that this release writes.
pub const FORMAT: usize = MIGRATIONS.len();
/// The first in which `head` has it too.
const FORMAT_IN_HEAD: usize = 11;

pub(super) async fn run(connection: &mut AnyConnection, location: &Location<'_>) -> Result<()> {
    // This fails on a new database, and spares every later start the write lock.
    if format(connection).await.is_ok_and(|format| format == FORMAT) {
        return Ok(());
    }
    let dialect = location.dialect();
    let mut transaction = connection.begin_with(dialect.begin_write()).await?;
    let current = lock(&mut transaction, dialect).await?;
    if (1..FORMAT).contains(&current) {
        location.keep_copy(current).await?;
    }
    apply(&mut transaction, dialect, current..FORMAT).await?;
    Ok(transaction.commit().await?)
}

/// Keeps out other migrations and all writes until the transaction ends. Gives the data's format,
/// which is 0 where there is none.
pub(super) async fn lock(transaction: &mut AnyConnection, dialect: Dialect) -> Result<usize> {
    if dialect == Dialect::Postgres {
        let lock = "SELECT 1 FROM pg_advisory_xact_lock(7420, hashtext(current_schema()))";
        sqlx::raw_sql(lock).execute(&mut *transaction).await?;
    }
    sqlx::raw_sql("CREATE TABLE IF NOT EXISTS vouchsafe_formats (format BIGINT PRIMARY KEY)")
        .execute(&mut *transaction)
        .await?;
    let current = format(transaction).await?;
    require_known(current)?;
    if dialect == Dialect::Postgres && current > 0 {
        sqlx::raw_sql("LOCK TABLE head").execute(transaction).await?;
    }
    Ok(current)
}

pub(crate) fn require_known(format: usize) -> Result<()> {
    if format <= FORMAT {
        return Ok(());
    }
    let message = format!("the data is in format {format}, which is newer than this release");
    Err(Error::request(Code::Conflict, message)
        .with_help(format!("upgrade vouchsafe: this one reads formats up to {FORMAT}")))
}

/// Takes the data from the format `steps.start` to `steps.end`.
pub(super) async fn apply(
    transaction: &mut AnyConnection,
    dialect: Dialect,
    steps: Range<usize>,
) -> Result<()> {
    for (format, sql) in (1_i64..).zip(MIGRATIONS).take(steps.end).skip(steps.start) {
        sqlx::raw_sql(AssertSqlSafe(dialect.spell(sql))).execute(&mut *transaction).await?;
        match format {
            2 => crate::documents::find_all_links(transaction).await?,
            3 => {
                crate::sessions::adopt_tokens_and_cookies(transaction).await?;
                crate::audit::index_agent_events(transaction).await?;
            }
            9 => crate::audit::index_agent_denials(transaction).await?,
            _ => {}
        }
        let record = sqlx::query("INSERT INTO vouchsafe_formats VALUES ($1)").bind(format);
        record.execute(&mut *transaction).await?;
    }
    if steps.end >= FORMAT_IN_HEAD {
        let mark = sqlx::query("UPDATE head SET format = $1").bind(i64::try_from(steps.end)?);
        mark.execute(transaction).await?;
    }
    Ok(())
}

async fn format(connection: &mut AnyConnection) -> Result<usize> {
    let latest = sqlx::query_scalar("SELECT COALESCE(MAX(format), 0) FROM vouchsafe_formats");
    let format: i64 = latest.fetch_one(connection).await?;
    Ok(format.try_into()?)
}

impl Dialect {
    /// The few words that differ. Only `INTEGER` makes a SQLite key the row's own id.
    fn spell(self, sql: &str) -> String {
        match self {
            Self::Sqlite => sql
                .replace("EMPTY_BYTES", "x''")
                .replace("BYTEA", "BLOB")
                .replace("BIGINT", "INTEGER"),
            Self::Postgres => sql.replace("EMPTY_BYTES", "''"),
        }
    }
}
