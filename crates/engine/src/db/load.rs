//! Fills a database from a dump, in one transaction. Dropped before its end, it changes nothing.

use std::collections::BTreeSet;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use serde_json::Value as Json;
use sqlx::{AnyConnection, AssertSqlSafe, Connection};

use super::rows::{Kind, Value, insert};
use super::tables::Table;
use super::{Block, Dialect, FORMAT, migrate};
use crate::ids::random_bytes;
use crate::{Code, Error, Result};

pub(crate) struct Load {
    connection: AnyConnection,
    dialect: Dialect,
    format: usize,
    tables: Vec<Table>,
    unseen: BTreeSet<String>,
    /// The statements that put PostgreSQL's foreign keys back.
    keys: Vec<String>,
    /// Texts in which a NUL became U+FFFD, since PostgreSQL stores none.
    pub(crate) mended: usize,
}

impl Load {
    /// Makes the empty tables of the dump's format. A SQLite file must be new.
    pub(crate) async fn begin(
        mut connection: AnyConnection,
        dialect: Dialect,
        format: usize,
        overwrites: bool,
    ) -> Result<Self> {
        if dialect == Dialect::Sqlite {
            run(&mut connection, "PRAGMA foreign_keys = OFF").await?;
        }
        run(&mut connection, dialect.begin_write()).await?;
        let held = migrate::lock(&mut connection, dialect).await?;
        if held > 0 {
            if !overwrites {
                return Err(Self::occupied("the PostgreSQL database"));
            }
            let drop =
                format!("DROP TABLE IF EXISTS {} CASCADE", names(&Table::all_of(held).await?));
            run(&mut connection, &drop).await?;
            migrate::lock(&mut connection, dialect).await?;
        }
        migrate::apply(&mut connection, dialect, 0..format).await?;

        let mut tables = Table::all_of(format).await?;
        tables.retain(Table::is_data);
        let keys = match dialect {
            Dialect::Sqlite => Vec::new(),
            Dialect::Postgres => lift_foreign_keys(&mut connection, &tables).await?,
        };
        // The migrations put in first rows of their own.
        let clear = tables.iter().map(|table| format!("DELETE FROM {};", table.name));
        let clear = String::from_iter(clear);
        run(&mut connection, &clear).await?;
        let unseen = tables.iter().map(|table| table.name.clone()).collect();
        Ok(Self { connection, dialect, format, tables, unseen, keys, mended: 0 })
    }

    pub(crate) fn occupied(what: &str) -> Error {
        Error::request(Code::Conflict, format!("{what} already holds data, so nothing was changed"))
            .with_help("choose an empty one, or add --force to replace all that it holds")
    }

    pub(crate) async fn add(&mut self, block: Block) -> Result<()> {
        let unfit =
            || Error::Corrupt(format!("the rows of {:?} do not fit their table", block.table));
        let table = self.tables.iter().find(|table| table.name == block.table).ok_or_else(unfit)?;
        self.unseen.remove(&table.name);
        let mut values = Vec::new();
        for cells in serde_json::Deserializer::from_slice(&block.lines).into_iter::<Vec<Json>>() {
            let cells =
                cells.ok().filter(|all| all.len() == table.columns.len()).ok_or_else(unfit)?;
            for (cell, &(_, kind)) in cells.into_iter().zip(&table.columns) {
                let mut value = value_of(cell, kind).ok_or_else(unfit)?;
                if let (Value::Text(text), Dialect::Postgres) = (&mut value, self.dialect)
                    && text.contains('\0')
                {
                    *text = text.replace('\0', "\u{fffd}");
                    self.mended += 1;
                }
                values.push(value);
            }
        }
        let statement =
            format!("INSERT INTO {} ({}) VALUES {{rows}}", table.name, table.column_list());
        insert(&mut self.connection, &statement, table.columns.len(), values).await
    }

    /// Checks every reference, brings the data to the current format, and commits.
    pub(crate) async fn finish(mut self) -> Result<()> {
        if let Some(table) = self.unseen.first() {
            return Err(Error::Corrupt(format!("the table {table:?} is missing")));
        }
        let connection = &mut self.connection;
        match self.dialect {
            Dialect::Sqlite => {
                let stray = sqlx::query_scalar::<_, String>(
                    "SELECT \"table\" FROM pragma_foreign_key_check",
                );
                if let Some(table) = stray.fetch_optional(&mut *connection).await? {
                    return Err(Error::Corrupt(format!("a row of {table:?} refers to nothing")));
                }
            }
            Dialect::Postgres => run(connection, &self.keys.concat()).await?,
        }
        migrate::apply(connection, self.dialect, self.format..FORMAT).await?;
        let mark = sqlx::query("UPDATE head SET restored = $1");
        mark.bind(i64::from_le_bytes(random_bytes())).execute(&mut *connection).await?;
        run(connection, "COMMIT").await?;
        Ok(self.connection.close().await?)
    }
}

async fn run(connection: &mut AnyConnection, statements: &str) -> Result<()> {
    // Their names come from the migrations, and never from the dump.
    Ok(sqlx::raw_sql(AssertSqlSafe(statements)).execute(connection).await.map(drop)?)
}

fn names(tables: &[Table]) -> String {
    Vec::from_iter(tables.iter().map(|table| table.name.as_str())).join(",")
}

/// So that rows may come in any order. Gives the statements that add them again, and check them.
async fn lift_foreign_keys(
    connection: &mut AnyConnection,
    tables: &[Table],
) -> Result<Vec<String>> {
    let keys = sqlx::query_as::<_, (String, String)>(
        "SELECT format('ALTER TABLE %s DROP CONSTRAINT %I;', conrelid::regclass, conname),
            format('ALTER TABLE %s ADD CONSTRAINT %I %s;', conrelid::regclass, conname, pg_get_constraintdef(oid))
         FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY (string_to_array($1, ',')::regclass[])",
    );
    let keys = keys.bind(names(tables)).fetch_all(&mut *connection).await?;
    let (drops, adds): (String, _) = keys.into_iter().unzip();
    run(connection, &drops).await.map(|()| adds)
}

fn value_of(cell: Json, kind: Kind) -> Option<Value> {
    match (cell, kind) {
        (Json::Null, _) => Some(Value::Null(kind)),
        (Json::Number(number), Kind::Integer) => number.as_i64().map(Value::Integer),
        (Json::String(text), Kind::Text) => Some(Value::Text(text)),
        (Json::String(text), Kind::Bytes) => BASE64_STANDARD.decode(text).ok().map(Value::Bytes),
        _ => None,
    }
}
