//! Lists and shows notes.

use std::cmp::Reverse;
use std::slice;

use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use super::{Facts, Note, NoteKind, NoteState};
use crate::access::{AccessSet, SeenNote};
use crate::audit::Event;
use crate::{DocumentId, Engine, Error, Listing, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct NoteQuery {
    /// The default is annotations and memories.
    #[serde(rename = "type")]
    #[param(inline)]
    pub kind: Option<NoteKind>,
    #[param(inline)]
    pub state: Option<NoteState>,
    /// Those that rest on this document.
    pub document: Option<String>,
    /// Those that the caller wrote.
    pub mine: Option<bool>,
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

impl NoteQuery {
    /// The memories that wait for review.
    pub fn waiting() -> Self {
        Self { kind: Some(NoteKind::Memory), state: Some(NoteState::Pending), ..Self::default() }
    }
}

impl Engine {
    /// Records what is about to be sent of these notes, unless the session has just lost one.
    async fn send_notes(
        &self,
        (session, access): (&Session, &AccessSet),
        notes: &[SeenNote<'_>],
        event: Event,
        data: &impl Serialize,
    ) -> Result<()> {
        let documents = Vec::from_iter(notes.iter().flat_map(|note| note.sources()).copied());
        self.record_or_refuse((session, access), &documents, notes, event.returning(data)?).await
    }

    pub(crate) async fn placed(
        &self,
        session: &Session,
        notes: &[SeenNote<'_>],
    ) -> Result<Vec<Note>> {
        self.shown_notes(session, notes).await?.ok_or_else(Error::changed_meanwhile)
    }

    /// A note that was just written or changed, once a search finds it.
    pub(crate) async fn note_as_saved(&self, session: &Session, id: &str) -> Result<Note> {
        let access = self.access(session).await?;
        let note = access.note(session, id)?;
        self.index_note(note.facts().passages.start).await;
        let shown = self.placed(session, slice::from_ref(&note)).await?.remove(0);
        self.send_notes((session, &access), &[note], Event::new(session, "note.read"), &shown)
            .await?;
        Ok(shown)
    }

    /// An annotation, a message or a memory.
    pub async fn note(&self, session: &Session, id: &str) -> Result<Note> {
        let event = || Event::new(session, "note.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let note = [access.note(session, id)?];
            let shown = self.placed(session, &note).await?.remove(0);
            require_room(session, &access, slice::from_ref(&shown))?;
            self.send_notes((session, &access), &note, event(), &shown).await.map(|()| shown)
        })
        .await
    }

    /// The newest first.
    pub async fn list_notes(&self, session: &Session, query: NoteQuery) -> Result<Listing<Note>> {
        let event = || Event::new(session, "note.list");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let document =
                query.document.as_deref().map(|name| access.document(name)).transpose()?;
            let rests_on = |facts: &Facts, id: &DocumentId| {
                facts.sources.iter().any(|one| one.pinned.id == *id)
            };
            let mut notes = access.notes(session, |facts| {
                query.kind.map_or(facts.kind != NoteKind::Message, |kind| facts.kind == kind)
                    && document.is_none_or(|document| rests_on(facts, &document.entry().id))
                    && (query.mine != Some(true) || facts.user == session.user)
            });
            if let Some(state) = query.state {
                let mut states =
                    self.placed(session, &notes).await?.into_iter().map(|note| note.state);
                notes.retain(|_| states.next() == Some(state));
            }
            notes.sort_by_key(|note| Reverse(note.facts().created));
            let Listing { results: notes, page } =
                Listing::page_of(notes, query.cursor.as_deref(), query.limit)?;
            let list = Listing { results: self.placed(session, &notes).await?, page };
            require_room(session, &access, &list.results)?;
            let event = event().about(document.map(|document| document.listed()));
            self.send_notes((session, &access), &notes, event, &list).await.map(|()| list)
        })
        .await
    }
}

/// What notes quote counts against a session's limit of characters, as a document's text does.
fn require_room(session: &Session, access: &AccessSet, notes: &[Note]) -> Result<()> {
    let spans = notes.iter().flat_map(|note| &note.sources);
    let quotes = String::from_iter(spans.filter_map(|span| span.quote.as_deref()));
    session.limits(access.directory()).require_chars(&quotes)
}
