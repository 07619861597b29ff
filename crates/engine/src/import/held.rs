//! What a library holds before an import.

use std::sync::Arc;

use super::source::Source;
use crate::db::Db;
use crate::documents::{Change, State};
use crate::{DocumentId, LibraryId, Result};

/// A document in the library, removed ones included.
pub(super) struct Held {
    pub(super) id: DocumentId,
    pub(super) path: String,
    pub(super) state: State,
    pub(super) version: u32,
    pub(super) origin: String,
    pub(super) fingerprint: Vec<u8>,
    pub(super) text_hash: Vec<u8>,
}

impl Held {
    pub(super) async fn all(db: &Db, library: &LibraryId) -> Result<Vec<Self>> {
        let mut held = Vec::<Self>::new();
        loop {
            type Row = (String, String, String, i64, String, Vec<u8>, Vec<u8>);
            let rows: Vec<Row> = sqlx::query_as(
                "SELECT d.id, d.path, d.state, d.version, d.origin, d.fingerprint, v.text_hash
                 FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
                 WHERE d.library_id = $1 AND d.id > $2 ORDER BY d.id LIMIT 2000",
            )
            .bind(library.as_str())
            .bind(held.last().map_or("", |last| last.id.as_str()))
            .fetch_all(&db.pool)
            .await?;
            if rows.is_empty() {
                return Ok(held);
            }
            for (id, path, state, version, origin, fingerprint, text_hash) in rows {
                let (state, version) = (State::of(&state), version.try_into()?);
                held.push(Self {
                    id: id.into(),
                    path,
                    state,
                    version,
                    origin,
                    fingerprint,
                    text_hash,
                });
            }
        }
    }

    /// The folder or `.jsonl` file that it was imported from.
    pub(super) fn source(&self) -> &str {
        self.origin.strip_suffix(&self.path).unwrap_or(&self.origin)
    }

    /// It was written or uploaded in the app, so no import changes it.
    pub(super) fn is_page(&self) -> bool {
        self.origin.is_empty()
    }

    pub(super) fn is_from(&self, source: &Source) -> bool {
        self.state != State::Removed && source.owns(&self.origin)
    }

    pub(super) fn close(self, state: State) -> Change {
        let action =
            if state == State::Removed { "document.remove" } else { "document.quarantine" };
        let origin = Arc::from(self.origin);
        Change {
            id: self.id,
            action,
            path: self.path,
            origin,
            state,
            number: self.version,
            content: None,
            decided: None,
        }
    }
}
