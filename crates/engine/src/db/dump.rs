//! Reads all the data out, in a form that either database takes in.

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use futures_util::TryStreamExt;
use serde_json::Value as Json;
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, AssertSqlSafe, Row};
use tokio::sync::mpsc::Sender;

use super::FORMAT;
use super::rows::Kind;
use super::tables::Table;
use crate::{Error, Result};

const BLOCK_BYTES: usize = 4 << 20;

/// Some rows of one table. Each is a line with a JSON array, in which bytes are base64.
pub(crate) struct Block {
    pub(crate) table: String,
    pub(crate) lines: Vec<u8>,
}

/// Sends every table, an empty one too, as the transaction sees it.
pub(crate) async fn dump(transaction: &mut AnyConnection, out: Sender<Block>) -> Result<()> {
    for table in Table::all_of(FORMAT).await?.into_iter().filter(Table::is_data) {
        let mut blocks = Blocks { table: &table, lines: Vec::new(), out: &out };
        let all = format!("SELECT {} FROM {}", table.column_list(), table.name);
        if table.columns.iter().any(|(name, _)| name == "bytes") {
            // Whole files, of which the driver would read fifty ahead.
            let (key, kind) = &table.columns[0];
            let keys = sqlx::query(AssertSqlSafe(format!("SELECT {key} FROM {}", table.name)));
            for found in keys.fetch_all(&mut *transaction).await? {
                let one = sqlx::query(AssertSqlSafe(format!("{all} WHERE {key} = $1")));
                let one = match kind {
                    Kind::Bytes => one.bind(found.try_get::<Vec<u8>, _>(0)?),
                    _ => one.bind(found.try_get::<String, _>(0)?),
                };
                blocks.push(one.fetch_one(&mut *transaction).await?).await?;
            }
        } else {
            let mut rows = sqlx::query(AssertSqlSafe(all)).fetch(&mut *transaction);
            while let Some(row) = rows.try_next().await? {
                blocks.push(row).await?;
            }
        }
        blocks.send().await?;
    }
    Ok(())
}

struct Blocks<'a> {
    table: &'a Table,
    lines: Vec<u8>,
    out: &'a Sender<Block>,
}

impl Blocks<'_> {
    async fn push(&mut self, row: AnyRow) -> Result<()> {
        if self.lines.len() >= BLOCK_BYTES {
            self.send().await?;
        }
        let mut cells = Vec::<Json>::new();
        for (at, (_, kind)) in self.table.columns.iter().enumerate() {
            cells.push(match kind {
                Kind::Integer => row.try_get::<Option<i64>, _>(at)?.into(),
                Kind::Text => row.try_get::<Option<String>, _>(at)?.into(),
                Kind::Bytes => {
                    let bytes = row.try_get::<Option<Vec<u8>>, _>(at)?;
                    bytes.map(|bytes| BASE64_STANDARD.encode(bytes)).into()
                }
            });
        }
        serde_json::to_writer(&mut self.lines, &cells)?;
        self.lines.push(b'\n');
        Ok(())
    }

    async fn send(&mut self) -> Result<()> {
        let block =
            Block { table: self.table.name.clone(), lines: std::mem::take(&mut self.lines) };
        self.out.send(block).await.map_err(|_| Error::Internal("nothing takes the rows".into()))
    }
}
