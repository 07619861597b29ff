//! Where a database is, and single connections to it.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use sqlx::any::AnyConnectOptions;
use sqlx::{AnyConnection, ConnectOptions, Connection};
use url::Url;

use super::Dialect;
use crate::data_folder::DataFolder;
use crate::durable::put_in_place;
use crate::{Code, Error, Result};

pub(super) const SQLITE_PRAGMAS: &str = "PRAGMA busy_timeout = 60000; PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA cache_size = -8000;
    PRAGMA journal_size_limit = 67108864";
pub(super) const PATIENCE: Duration = Duration::from_secs(10);

pub(crate) enum Location<'a> {
    Sqlite(&'a DataFolder),
    Postgres(&'a str),
}

impl<'a> Location<'a> {
    pub(crate) fn new(url: Option<&'a str>, folder: &'a DataFolder) -> Result<Self> {
        url.map_or(Ok(Self::Sqlite(folder)), Self::postgres)
    }

    pub(crate) fn postgres(url: &'a str) -> Result<Self> {
        if !["postgres://", "postgresql://"].iter().any(|scheme| url.starts_with(scheme)) {
            let help = "write postgres://USER@HOST/DATABASE, or leave it out to use SQLite";
            return Err(Error::invalid("the database URL is not a PostgreSQL one").with_help(help));
        }
        Ok(Self::Postgres(url))
    }

    pub(crate) fn dialect(&self) -> Dialect {
        match self {
            Self::Sqlite(_) => Dialect::Sqlite,
            Self::Postgres(_) => Dialect::Postgres,
        }
    }

    pub(super) fn options(&self) -> Result<AnyConnectOptions> {
        match self {
            Self::Sqlite(folder) => options_of_file(&folder.database()?),
            Self::Postgres(url) => options_of(url),
        }
    }

    pub(crate) async fn connect(&self) -> Result<AnyConnection> {
        let options = self.options()?;
        let connecting = tokio::time::timeout(PATIENCE, options.connect()).await;
        let mut connection =
            connecting.map_err(|_| sqlx::Error::Io(io::ErrorKind::TimedOut.into()))??;
        if self.dialect() == Dialect::Sqlite {
            sqlx::raw_sql(SQLITE_PRAGMAS).execute(&mut connection).await?;
        }
        Ok(connection)
    }

    /// For PostgreSQL.
    pub(crate) async fn has_tables(&self) -> Result<bool> {
        let mut connection = self.connect().await?;
        let table = sqlx::query("SELECT 1 WHERE to_regclass('vouchsafe_formats') IS NOT NULL");
        let exists = table.fetch_optional(&mut connection).await?.is_some();
        Ok(connection.close().await.map(|()| exists)?)
    }

    /// Before an upgrade of SQLite: a plain database file, which the older release opens as it is.
    /// The caller holds the write lock on another connection, so the copy misses nothing.
    pub(super) async fn keep_copy(&self, format: usize) -> Result<()> {
        let Self::Sqlite(folder) = self else { return Ok(()) };
        let copy = folder.copy_before_upgrade(format)?;
        let partial = copy.with_extension("partial");
        let copying = async {
            // SQLite fills an empty file, and refuses any other.
            fs::write(&partial, "").map_err(Error::file(&partial))?;
            let mut connection = self.connect().await?;
            let vacuum = sqlx::query("VACUUM INTO $1").bind(partial.to_string_lossy().into_owned());
            vacuum.execute(&mut connection).await?;
            connection.close().await?;
            put_in_place(&partial, &copy)
        };
        copying.await.map_err(|error| {
            let _ = fs::remove_file(&partial);
            let message =
                format!("the data was not upgraded, since no copy could be kept: {error}");
            Error::request(Code::Unavailable, message)
                .with_help("free as much disk space as the database takes, and try again")
        })?;
        tracing::info!("upgrading from format {format}, which is kept in {}", copy.display());
        Ok(())
    }
}

pub(super) fn options_of(url: &str) -> Result<AnyConnectOptions> {
    sqlx::any::install_default_drivers();
    Ok(url.parse::<AnyConnectOptions>()?.disable_statement_logging())
}

pub(crate) fn options_of_file(file: &Path) -> Result<AnyConnectOptions> {
    let url = Url::from_file_path(file).map_err(|()| Error::Internal("a relative path".into()))?;
    let path = if cfg!(windows) { url.path().trim_start_matches('/') } else { url.path() };
    options_of(&format!("sqlite:{path}"))
}
