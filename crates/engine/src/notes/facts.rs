//! All about a note that decides who sees it. It has none of its text, and is held in memory.

use std::collections::BTreeSet;
use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use vouchsafe_policy::named;

use super::Pinned;
use crate::{AgentId, ConversationId, DocumentId, LibraryId, NoteId, Session, UserId, When};

named! {
    pub enum NoteKind {
        Annotation = "annotation" | "annotations",
        Message = "message" | "messages",
        Memory = "memory" | "memories",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Facts {
    pub(crate) id: NoteId,
    pub(crate) kind: NoteKind,
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
    pub(crate) conversation: Option<ConversationId>,
    /// What is written in a matter is for its members.
    pub(crate) matter: Option<LibraryId>,
    /// A message that is not finished, or a memory that waits for review.
    pub(crate) is_pending: bool,
    /// A memory whose words still stand, and that failed a recheck all the same.
    pub(crate) is_refuted: bool,
    /// It rested on a source that was revoked or excluded. Nobody sees it again, and it is not indexed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_retired: bool,
    /// In microseconds. Each change of its text or pins moves `updated`.
    pub(crate) created: i64,
    pub(crate) updated: i64,
    pub(crate) passages: Range<u32>,
    pub(crate) sources: Vec<Source>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Source {
    pub(crate) pinned: Pinned,
    /// The words that a memory rests on are no longer in the document as they were.
    pub(crate) has_changed: bool,
    /// The judge found a memory's claim in them.
    pub(crate) supports: bool,
}

impl NoteKind {
    fn prefix(self) -> &'static str {
        match self {
            Self::Annotation => "ann_",
            Self::Message => crate::MessageId::PREFIX,
            Self::Memory => "mem_",
        }
    }

    /// The kind of note that an id would name.
    pub fn of_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| id.starts_with(kind.prefix()) && !id.contains('/'))
    }
}

impl From<Pinned> for Source {
    fn from(pinned: Pinned) -> Self {
        Self { pinned, has_changed: false, supports: false }
    }
}

impl Facts {
    pub(crate) fn new(kind: NoteKind, session: &Session, sources: Vec<Source>) -> Self {
        let now = Timestamp::now().as_microsecond();
        Self {
            id: format!("{}{}", kind.prefix(), NoteId::random()).into(),
            user: session.user.clone(),
            agent: session.agent.clone(),
            conversation: None,
            matter: session.active_matter().cloned(),
            is_pending: false,
            is_refuted: false,
            is_retired: false,
            created: now,
            updated: now,
            passages: 0..0,
            kind,
            sources,
        }
    }

    pub(crate) fn documents(&self) -> BTreeSet<&DocumentId> {
        self.sources.iter().map(|source| &source.pinned.id).collect()
    }

    pub(crate) fn touch(&mut self) {
        self.updated = Timestamp::now().as_microsecond().max(self.updated + 1);
    }

    /// To the second, as other times are shown.
    pub(crate) fn times(&self) -> [When; 2] {
        [self.created, self.updated].map(|time| crate::clock::when(time / 1_000_000))
    }
}
