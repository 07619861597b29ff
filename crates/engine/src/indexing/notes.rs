//! Indexes and embeds the passages of notes.

use std::collections::BTreeMap;

use sqlx::AnyConnection;
use vouchsafe_index::{PassageText, Writer};

use crate::db::feed::Window;
use crate::{Engine, Observer, Result};

/// The passages of the notes in a window of the feed: each its id, its note and its text.
pub(super) struct NotePassages(Vec<(i64, String, String)>);

impl NotePassages {
    pub(super) async fn read(connection: &mut AnyConnection, window: &Window) -> Result<Self> {
        let statement = "SELECT p.id, p.note_id, p.text FROM changes c JOIN note_passages p ON p.note_id = c.item_id
            WHERE c.number > $1 AND c.number <= $2 ORDER BY p.id";
        window.fetch(connection, statement).await.map(Self)
    }

    pub(super) fn add_to(&self, writer: &mut Writer) -> Result<()> {
        for (at, (id, note, body)) in self.0.iter().enumerate() {
            let next = self.0.get(at + 1).filter(|next| next.1 == *note).map_or("", |next| &next.2);
            let id = (*id).try_into()?;
            writer
                .add(note, &PassageText { id, title: "", headings: "", body, as_read: "", next })?;
        }
        Ok(())
    }
}

impl Engine {
    /// For a pass that every server makes.
    pub(super) async fn embed_notes_in_turn(&self, from: i64) -> Result<()> {
        if self.unembedded_notes(from).await?.is_empty() {
            return Ok(());
        }
        self.in_turn("embed-notes", self.embed_notes(from)).await
    }

    /// The next of them, from the passage id `from` on.
    async fn unembedded_notes(&self, from: i64) -> Result<Vec<(i64, Vec<u8>, String)>> {
        let pending = "SELECT p.id, p.input_hash, p.text FROM note_passages p WHERE p.id >= $1
            AND NOT EXISTS (SELECT 1 FROM vectors x WHERE x.input_hash = p.input_hash AND x.model = $2)
            ORDER BY p.id LIMIT 128";
        let rows = sqlx::query_as(pending).bind(from).bind(self.models.model.repo);
        Ok(rows.fetch_all(&self.db.pool).await?)
    }

    async fn embed_notes(&self, mut from: i64) -> Result<()> {
        loop {
            let rows = self.unembedded_notes(from).await?;
            let Some(last) = rows.last() else { return Ok(()) };
            from = last.0 + 1;
            let distinct =
                BTreeMap::from_iter(rows.into_iter().map(|(_, hash, text)| (hash, text)));
            let (hashes, inputs) = distinct.into_iter().unzip();
            self.embed_and_store(hashes, inputs).await?;
        }
    }

    /// For a reused answer, which would otherwise wait longer for the index than for all the rest. A
    /// server's own pass indexes it, or else this process's next search does first.
    pub(crate) fn index_note_later(&self, from: u32) {
        let mut put_off = self.index.put_off.lock();
        *put_off = Some(put_off.map_or(from, |earlier| earlier.min(from)));
    }

    pub(crate) async fn index_notes_put_off(&self) {
        let from = self.index.put_off.lock().take();
        if let Some(from) = from {
            self.index_note(from).await;
        }
    }

    /// Makes a change to a note searchable, by meaning too where documents are. `from` is the first
    /// passage that it added. The change has committed, so if this fails, receipts say so.
    pub(crate) async fn index_note(&self, from: u32) {
        let embedding = async {
            let is_in_use = self.snapshot().await?.has_vectors();
            if is_in_use { self.embed_notes(from.into()).await } else { Ok(()) }
        };
        let outcomes = [embedding.await, self.update_index(&Observer::silent()).await];
        for error in outcomes.into_iter().filter_map(Result::err) {
            tracing::warn!("{error}");
        }
    }
}
