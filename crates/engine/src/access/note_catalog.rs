//! The catalog's part for notes and conversations: who wrote each and on what, without its text.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use sqlx::AnyConnection;

use super::catalog::Catalog;
use super::past::Past;
use crate::conversations::Thread;
use crate::db::feed::Window;
use crate::notes::Facts;
use crate::{ConversationId, DocumentId, NoteId, Result};

#[derive(Clone, Default)]
pub(super) struct Notes {
    pub(super) all: BTreeMap<NoteId, Arc<Facts>>,
    pub(super) threads: BTreeMap<ConversationId, Arc<Thread>>,
    /// For every document that a note rests on, as [`Past::that_differ`] gives them.
    pub(super) pasts: HashMap<DocumentId, Arc<[Past]>>,
}

impl Catalog {
    /// Call it once the window's documents are loaded.
    pub(super) async fn load_notes(
        &mut self,
        connection: &mut AnyConnection,
        window: &Window,
    ) -> Result<()> {
        let Notes { all, threads, pasts } = &mut self.notes;
        let changed = window.items.iter().filter_map(|id| pasts.get_key_value(id.as_str()));
        let mut unknown = BTreeSet::from_iter(changed.map(|(id, _)| id.clone()));
        if window.items.iter().any(|id| !id.starts_with(DocumentId::PREFIX)) {
            let notes = "SELECT n.content FROM changes c JOIN notes n ON n.id = c.item_id
                WHERE c.number > $1 AND c.number <= $2";
            let notes = window.fetch::<(String,)>(connection, notes).await?;
            let loaded = Thread::changed_in(connection, window).await?;
            for id in &window.items {
                all.remove(id.as_str());
                threads.remove(id.as_str());
            }
            threads.extend(loaded.into_iter().map(|thread| (thread.id.clone(), thread.into())));
            for (json,) in notes {
                let note: Facts = serde_json::from_str(&json)?;
                let sources = note.sources.iter().map(|source| &source.pinned.id);
                unknown.extend(sources.filter(|id| !pasts.contains_key(*id)).cloned());
                all.insert(note.id.clone(), note.into());
            }
        }
        let entry = |id: &DocumentId| self.entry(self.slot_of(id.as_str())?);
        let edited = Vec::from_iter(
            unknown.iter().filter(|id| entry(id).is_some_and(|now| now.version > 1)),
        );
        let mut found = Past::of_all(connection, edited).await?;
        let differing = Vec::from_iter(unknown.into_iter().map(|id| {
            let own = found.remove(&id).zip(entry(&id));
            (id, own.map(|(all, now)| Past::that_differ(all, now)).unwrap_or_default().into())
        }));
        self.notes.pasts.extend(differing);
        Ok(())
    }
}
