//! The database: SQLite or PostgreSQL behind one pool, with the same SQL for both.

mod compact;
pub(crate) mod feed;
mod migrate;
mod rows;
mod write;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use sqlx::any::{AnyConnectOptions, AnyPoolOptions};
use sqlx::{Any, AnyPool, ConnectOptions, Transaction};
use tokio::sync::Mutex;
use url::Url;

pub(crate) use rows::{Rows, Value, select_in};
pub(crate) use write::Write;

use crate::{Error, Result};

const SQLITE_PRAGMAS: &str = "PRAGMA busy_timeout = 60000; PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA cache_size = -8000;
    PRAGMA journal_size_limit = 67108864";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
}

#[derive(Clone)]
pub(crate) struct Db {
    pub(crate) pool: AnyPool,
    pub(crate) dialect: Dialect,
    /// Writers queue here, so that they cannot fill the pool while waiting for the database's lock.
    write_turn: Arc<Mutex<()>>,
}

/// Moves whenever anything that decides access does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Generation {
    pub(crate) directory: i64,
    pub(crate) change: i64,
}

impl Generation {
    pub(crate) async fn read(connection: &mut sqlx::AnyConnection) -> Result<Self> {
        let (directory, change) =
            sqlx::query_as("SELECT directory, last_change FROM head").fetch_one(connection).await?;
        Ok(Self { directory, change })
    }
}

impl Db {
    pub(crate) async fn sqlite(file: &Path) -> Result<Self> {
        let url =
            Url::from_file_path(file).map_err(|()| Error::Internal("a relative path".into()))?;
        let path = if cfg!(windows) { url.path().trim_start_matches('/') } else { url.path() };
        Self::connect(&format!("sqlite:{path}"), Dialect::Sqlite).await
    }

    pub(crate) async fn postgres(url: &str) -> Result<Self> {
        if !["postgres://", "postgresql://"].iter().any(|scheme| url.starts_with(scheme)) {
            let help = "write postgres://USER@HOST/DATABASE, or leave it out to use SQLite";
            return Err(Error::invalid("the database URL is not a PostgreSQL one").with_help(help));
        }
        Self::connect(url, Dialect::Postgres).await
    }

    async fn connect(url: &str, dialect: Dialect) -> Result<Self> {
        sqlx::any::install_default_drivers();
        let options = url.parse::<AnyConnectOptions>()?.disable_statement_logging();
        let mut pool =
            AnyPoolOptions::new().max_connections(8).acquire_timeout(Duration::from_secs(10));
        if dialect == Dialect::Sqlite {
            pool = pool.test_before_acquire(false).after_connect(|connection, _| {
                Box::pin(async move {
                    sqlx::raw_sql(SQLITE_PRAGMAS).execute(connection).await.map(drop)
                })
            });
        }
        // The pool retries until it times out, and would hide why it could not connect.
        let mut first = options.connect().await?;
        if dialect == Dialect::Sqlite {
            sqlx::raw_sql(SQLITE_PRAGMAS).execute(&mut first).await?;
        }
        migrate::run(&mut first, dialect).await?;
        let pool = pool.connect_with(options).await?;
        sqlx::Connection::close(first).await?;
        Ok(Self { pool, dialect, write_turn: Arc::default() })
    }

    pub(crate) async fn generation(&self) -> Result<Generation> {
        Generation::read(&mut *self.pool.acquire().await?).await
    }

    /// A transaction whose reads all see one moment.
    pub(crate) async fn read(&self) -> Result<Transaction<'static, Any>> {
        let begin = match self.dialect {
            Dialect::Sqlite => "BEGIN",
            Dialect::Postgres => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        };
        Ok(self.pool.begin_with(begin).await?)
    }

    pub(crate) async fn close(&self) {
        self.pool.close().await;
    }
}

/// Parses a stored value.
pub(crate) fn stored<T: std::str::FromStr<Err: std::fmt::Display>>(text: &str) -> Result<T> {
    text.parse().map_err(|error: T::Err| Error::Corrupt(error.to_string()))
}
