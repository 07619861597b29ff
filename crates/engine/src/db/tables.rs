//! The tables of each format. They are read off an empty database that the migrations make, so no
//! list can fall behind them, and whatever else shares the real database is left alone.

use sqlx::{ConnectOptions, Connection};

use super::location::options_of;
use super::rows::Kind;
use super::{Dialect, migrate};
use crate::Result;

pub(super) struct Table {
    pub(super) name: String,
    pub(super) columns: Vec<(String, Kind)>,
}

impl Table {
    pub(super) async fn all_of(format: usize) -> Result<Vec<Self>> {
        let mut empty = options_of("sqlite::memory:")?.connect().await?;
        migrate::lock(&mut empty, Dialect::Sqlite).await?;
        migrate::apply(&mut empty, Dialect::Sqlite, 0..format).await?;
        let columns = sqlx::query_as::<_, (String, String, String)>(
            "SELECT t.name, c.name, c.type FROM sqlite_master t, pragma_table_info(t.name) c
             WHERE t.type = 'table' ORDER BY t.name, c.cid",
        );
        let columns = columns.fetch_all(&mut empty).await?;
        empty.close().await?;
        let column = |(_, name, kind): &(String, String, String)| match kind.as_str() {
            "INTEGER" => (name.clone(), Kind::Integer),
            "BLOB" => (name.clone(), Kind::Bytes),
            _ => (name.clone(), Kind::Text),
        };
        let table = |own: &[(String, String, String)]| Self {
            name: own[0].0.clone(),
            columns: own.iter().map(column).collect(),
        };
        Ok(columns.chunk_by(|a, b| a.0 == b.0).map(table).collect())
    }

    /// The others are about one database and the processes on it.
    pub(super) fn is_data(&self) -> bool {
        !["vouchsafe_formats", "leases"].contains(&self.name.as_str())
    }

    pub(super) fn column_list(&self) -> String {
        Vec::from_iter(self.columns.iter().map(|(name, _)| format!("\"{name}\""))).join(", ")
    }
}
