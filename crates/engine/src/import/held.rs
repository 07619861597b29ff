//! What a library holds before an import.

use super::source::Source;
use crate::db::Db;
use crate::documents::{Change, State};
use crate::files::{Conversion, FileType, MissingText};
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
    /// Without its locations.
    pub(super) conversion: Option<Box<Conversion>>,
}

impl Held {
    pub(super) async fn all(db: &Db, library: &LibraryId) -> Result<Vec<Self>> {
        let mut held = Vec::<Self>::new();
        loop {
            type Row = (
                String,
                String,
                String,
                i64,
                String,
                Vec<u8>,
                Vec<u8>,
                Option<String>,
                Option<String>,
            );
            let rows: Vec<Row> = sqlx::query_as(
                "SELECT d.id, d.path, d.state, d.version, d.origin, d.fingerprint, v.text_hash, c.outcome, c.report
                 FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
                 LEFT JOIN conversions c ON c.document_id = d.id AND c.version = d.version
                 WHERE d.library_id = $1 AND d.id > $2 ORDER BY d.id LIMIT 2000",
            )
            .bind(library.as_str())
            .bind(held.last().map_or("", |last| last.id.as_str()))
            .fetch_all(&db.pool)
            .await?;
            if rows.is_empty() {
                return Ok(held);
            }
            for (id, path, state, version, origin, fingerprint, text_hash, outcome, report) in rows
            {
                let conversion =
                    outcome.zip(report).map(|json| Conversion::read(&json.0, &json.1, "[]"));
                let (state, version) = (State::of(&state), version.try_into()?);
                held.push(Self {
                    id: id.into(),
                    path,
                    state,
                    version,
                    origin,
                    fingerprint,
                    text_hash,
                    conversion: conversion.transpose()?.map(Box::new),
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

    pub(super) fn missing_text(&self) -> MissingText {
        self.conversion.as_ref().map_or(MissingText::None, |one| one.outcome.missing_text)
    }

    /// Whether converting a file would give the text that this has, as after a rename.
    pub(super) fn has_text_of(&self, path: &str, hash: [u8; 32]) -> bool {
        self.conversion.is_some()
            && self.missing_text() == MissingText::None
            && self.text_hash == hash
            && FileType::of_name(&self.path) == FileType::of_name(path)
    }

    /// Whether a report counts it.
    pub(super) fn counts(&self) -> bool {
        self.state == State::Live && self.missing_text() != MissingText::All
    }

    pub(super) fn is_from(&self, source: &Source) -> bool {
        self.state != State::Removed && source.owns(&self.origin)
    }

    pub(super) fn close(self, state: State) -> Change {
        Change::closing(self.id, (self.path, self.origin), self.version, state)
    }
}
