//! A note as one session is shown it.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_extract::Anchoring;
use vouchsafe_policy::named;

use super::{NoteKind, Record};
use crate::access::{Readable, SeenNote};
use crate::engine::blocking;
use crate::verify::{CheckKind, doubts};
use crate::{
    AiAccess, Authority, Classification, ConversationId, DocumentId, Engine, NoteId, Result,
    Session, When,
};

named! {
    pub enum NoteState {
        Current = "current",
        /// An annotation whose words are no longer in the document.
        Detached = "detached",
        /// A message that is not finished, or a memory that waits for review. No search finds it.
        Pending = "pending",
        /// A memory whose source has changed or been retired. No search finds it.
        Stale = "stale",
    }
}

/// An annotation, a message or a memory.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Note {
    pub id: NoteId,
    #[serde(rename = "type")]
    pub kind: NoteKind,
    pub state: NoteState,
    /// The comment, the message or the claim.
    pub text: String,
    /// What a message answers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub question: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conversation: Option<Within>,
    pub author: String,
    /// The agent that wrote it for them.
    pub agent: Option<String>,
    pub created_at: When,
    pub updated_at: When,
    pub sources: Vec<Span>,
    /// What `verify` would now say of its sources, such as `source_draft`. A message has
    /// `source_changed` once one has a newer version.
    pub warnings: Vec<CheckKind>,
    /// Null if it has no source.
    pub inherited: Option<Inherited>,
    pub can_delete: bool,
    /// It is a memory that waits for review, and the caller may keep it.
    pub can_accept: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = NoteConversation)]
pub struct Within {
    pub id: ConversationId,
    pub title: String,
}

/// A document that a note rests on, and its words there.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Span {
    /// `LIBRARY/PATH`.
    pub document: String,
    pub document_id: DocumentId,
    pub title: String,
    /// The current one, in which `range` counts.
    pub version: u32,
    /// In code points. Null once the words are gone, and for a message.
    pub range: Option<[usize; 2]>,
    /// The words as they are or, once they are gone, as they were.
    pub quote: Option<String>,
    /// For a memory: the judge found its claim here. Any other source only narrows who sees it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supports: Option<bool>,
    /// Opens the document in the app, at those words.
    pub url: String,
}

/// The tightest of its sources' access fields, as they are now.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Inherited {
    pub classification: Classification,
    pub ai_access: AiAccess,
    /// A reader needs one domain of each list.
    pub domains: Vec<Vec<String>>,
}

impl Inherited {
    fn of(sources: &[Readable]) -> Option<Self> {
        let all = || sources.iter().map(|source| &source.entry().governance);
        let mut domains = Vec::from_iter(all().flat_map(|one| one.restriction().domains));
        domains.sort();
        domains.dedup();
        Some(Self {
            classification: all().map(|one| one.classification).max()?,
            ai_access: all().map(|one| one.ai_access).max()?,
            domains,
        })
    }
}

impl Span {
    fn of(document: Readable) -> Self {
        let entry = document.entry();
        Self {
            document: document.name(),
            document_id: entry.id.clone(),
            title: entry.title.clone(),
            version: entry.version,
            url: format!("/read/{}", entry.id),
            range: None,
            quote: None,
            supports: None,
        }
    }

    fn place(&mut self, [start, end]: [usize; 2], words: String) {
        self.url += &format!("?v={}&words={start}-{end}#passage", self.version);
        (self.range, self.quote) = (Some([start, end]), Some(words));
    }
}

fn warnings(note: &SeenNote) -> Vec<CheckKind> {
    let (facts, mut all) = (note.facts(), Vec::new());
    for (document, source) in note.sources().iter().zip(&facts.sources) {
        let (entry, governance) = (document.entry(), &document.entry().governance);
        if facts.kind == NoteKind::Message && entry.version != source.pinned.version {
            all.push(CheckKind::SourceChanged);
        }
        all.extend(
            (governance.authority_level == Authority::Deprecated)
                .then_some(CheckKind::SourceDeprecated),
        );
        all.extend(doubts(governance, When::now()).into_iter().map(|(check, _)| check));
    }
    CheckKind::ALL.iter().copied().filter(|check| all.contains(check)).collect()
}

impl Note {
    /// With its spans not yet placed.
    fn of(session: &Session, note: &SeenNote, record: &Record) -> Self {
        let (facts, directory) = (note.facts(), note.access().directory());
        let is_memory = facts.kind == NoteKind::Memory;
        let mut sources = Vec::from_iter(note.sources().iter().copied().map(Span::of));
        for ((span, anchor), source) in sources.iter_mut().zip(&record.anchors).zip(&facts.sources)
        {
            (span.quote, span.supports) =
                (Some(anchor.quote.clone()), is_memory.then_some(source.supports));
        }
        sources.dedup_by(|a, b| a.quote.is_none() && a.document_id == b.document_id);
        let [created_at, updated_at] = facts.times();
        Self {
            id: facts.id.clone(),
            kind: facts.kind,
            state: match () {
                () if note.is_stale() => NoteState::Stale,
                () if facts.is_pending => NoteState::Pending,
                () => NoteState::Current,
            },
            text: record.text.clone(),
            question: Some(record.question.clone()).filter(|question| !question.is_empty()),
            conversation: note.thread().map(|one| Within {
                id: one.id.clone(),
                title: note.access().title_of(session, one),
            }),
            author: directory.name_of(&facts.user),
            agent: directory.agent_name(facts.agent.as_ref()),
            warnings: warnings(note),
            inherited: Inherited::of(note.sources()),
            can_delete: note.may_be_deleted_by(session),
            can_accept: is_memory
                && facts.is_pending
                && !note.is_stale()
                && note.is_reviewed_by(session),
            created_at,
            updated_at,
            sources,
        }
    }
}

impl Engine {
    /// With each span placed in the session's own rendition. `None` if one has just changed.
    pub(crate) async fn shown_notes(
        &self,
        session: &Session,
        notes: &[SeenNote<'_>],
    ) -> Result<Option<Vec<Note>>> {
        if notes.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let Some(records) = Record::of_all(&mut *self.db.pool.acquire().await?, notes).await?
        else {
            return Ok(None);
        };
        let mut shown = Vec::from_iter(
            notes.iter().zip(&records).map(|(one, own)| Note::of(session, one, own)),
        );
        // Each document is read once, and only one is held at a time.
        let mut wanted = BTreeMap::<_, (Readable, Vec<_>)>::new();
        for (at, (note, record)) in notes.iter().zip(records).enumerate() {
            for (span, (&source, anchor)) in note.sources().iter().zip(record.anchors).enumerate() {
                let is_whole = note.facts().kind == NoteKind::Memory;
                wanted
                    .entry(source.slot())
                    .or_insert((source, Vec::new()))
                    .1
                    .push((at, span, anchor, is_whole));
            }
        }
        for (document, anchors) in wanted.into_values() {
            let text = self.text_at(document, document.entry().version).await?;
            let places = blocking(move || {
                let finder = Anchoring::new(&text);
                let places = anchors.into_iter().map(|(at, span, anchor, is_whole)| {
                    let bytes =
                        if is_whole { finder.find_whole(&anchor) } else { finder.find(&anchor) };
                    (
                        at,
                        span,
                        bytes.map(|bytes| (finder.points(bytes.clone()), text[bytes].to_owned())),
                    )
                });
                Ok(Vec::from_iter(places))
            });
            for (at, span, found) in places.await? {
                let note = &mut shown[at];
                match found {
                    Some((range, words)) => note.sources[span].place(range, words),
                    None if note.kind == NoteKind::Annotation => note.state = NoteState::Detached,
                    None => {}
                }
            }
        }
        Ok(Some(shown))
    }
}
