//! Brings a database to the current format, in one transaction.

use sqlx::{AnyConnection, AssertSqlSafe, Connection};

use super::Dialect;
use crate::{Code, Error, Result};

/// Format `n` is what the first `n` of these give. A released one is never edited.
const MIGRATIONS: [&str; 10] = [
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
];

pub(super) async fn run(connection: &mut AnyConnection, dialect: Dialect) -> Result<()> {
    // This fails on a new database, and spares every later start the write lock.
    if format(connection).await.is_ok_and(|format| format == MIGRATIONS.len()) {
        return Ok(());
    }
    let mut transaction = connection.begin_with(dialect.begin_write()).await?;
    if dialect == Dialect::Postgres {
        sqlx::raw_sql("SELECT 1 FROM pg_advisory_xact_lock(7420)")
            .execute(&mut *transaction)
            .await?;
    }
    sqlx::raw_sql("CREATE TABLE IF NOT EXISTS vouchsafe_formats (format BIGINT PRIMARY KEY)")
        .execute(&mut *transaction)
        .await?;
    let current = format(&mut transaction).await?;
    if current > MIGRATIONS.len() {
        let message = format!("the data is in format {current}, which is newer than this release");
        return Err(Error::request(Code::Conflict, message).with_help("upgrade vouchsafe"));
    }
    for (format, sql) in (1_i64..).zip(MIGRATIONS).skip(current) {
        sqlx::raw_sql(AssertSqlSafe(dialect.spell(sql))).execute(&mut *transaction).await?;
        match format {
            2 => crate::documents::find_all_links(&mut transaction).await?,
            3 => {
                crate::sessions::adopt_tokens_and_cookies(&mut transaction).await?;
                crate::audit::index_agent_events(&mut transaction).await?;
            }
            9 => crate::audit::index_agent_denials(&mut transaction).await?,
            _ => {}
        }
        let record = sqlx::query("INSERT INTO vouchsafe_formats VALUES ($1)").bind(format);
        record.execute(&mut *transaction).await?;
    }
    Ok(transaction.commit().await?)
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
