//! Gives an item its text: from the last version if the file is the same, or else from a parser.

use tokio::runtime::Handle;

use super::held::Held;
use super::load::{Item, Reading};
use crate::Result;
use crate::db::Db;
use crate::documents::{State, Version};
use crate::files::{Conversion, Parsers};

pub(super) struct Converter {
    pub(super) parsers: Parsers,
    pub(super) db: Db,
    pub(super) runtime: Handle,
}

impl Converter {
    /// Blocks.
    pub(super) fn finish(&self, item: Item, previous: Option<&Held>) -> Result<Version> {
        let Item { path, mut version, reading, .. } = item;
        let (Reading::Pending { failure, has_title }, State::Live) = (reading, version.state)
        else {
            return Ok(version);
        };
        let same = previous.filter(|held| held.has_text_of(&path, version.text_hash));
        let (conversion, text) = match (failure, same) {
            (Some(failure), _) => Conversion::of(*failure),
            (None, Some(held)) => self.runtime.block_on(self.stored(held))?,
            (None, None) => Conversion::of(self.parsers.convert(&path, &version.original)?),
        };
        if let Some(title) = conversion.report.title.clone().filter(|_| !has_title) {
            version.document.title = title;
        }
        version.fill(conversion, text);
        Ok(version)
    }

    async fn stored(&self, held: &Held) -> Result<(Conversion, String)> {
        let connection = &mut *self.db.pool.acquire().await?;
        let text =
            sqlx::query_scalar("SELECT text FROM versions WHERE document_id = $1 AND number = $2");
        let text = text.bind(held.id.as_str()).bind(i64::from(held.version));
        let text = text.fetch_one(&mut *connection).await?;
        Ok((Conversion::stored(connection, &held.id, held.version).await?, text))
    }
}
