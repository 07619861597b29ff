//! A note among the results.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_index::Query;

use super::response::Marked;
use super::{Highlighted, SearchResult, Surface};
use crate::access::SeenNote;
use crate::notes::{Note, NoteKind, NoteState, Span};
use crate::verify::CheckKind;
use crate::{ConversationId, Governance, Rendition, When};

/// What a result that is no document has besides.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct NoteMatch {
    pub state: NoteState,
    /// As a note has them.
    pub warnings: Vec<CheckKind>,
    pub author: String,
    pub agent: Option<String>,
    pub created_at: When,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conversation_id: Option<ConversationId>,
    /// With each quote cut to the length of a snippet.
    pub sources: Vec<Span>,
}

/// The access fields of the tightest source, and nothing that would make a note look approved.
fn governance(note: &Note) -> Governance {
    let (mut governance, inherited) = (Governance::default(), note.inherited.clone());
    if let Some(inherited) = inherited {
        (governance.classification, governance.ai_access) =
            (inherited.classification, inherited.ai_access);
        governance.folder_domains = inherited.domains;
    }
    governance.domain =
        governance.folder_domains.pop().unwrap_or(vec![vouchsafe_extract::PUBLIC_DOMAIN.into()]);
    governance
}

impl SearchResult {
    pub(super) fn of_note(
        seen: &SeenNote,
        mut note: Note,
        (score, by_keyword): (f32, bool),
        query: &Query,
        highlight: bool,
    ) -> Self {
        let (access, is_message) = (seen.access(), note.kind == NoteKind::Message);
        if seen.sources().iter().any(|source| source.is_only_a_reference()) {
            (note.text, note.question) = Default::default();
            note.sources.iter_mut().for_each(|span| span.quote = None);
        }
        let own =
            Vec::from_iter(note.question.iter().chain([&note.text]).map(String::as_str)).join("\n");
        let quote = note.sources.first().and_then(|span| span.quote.as_deref());
        let text = Some(own.trim()).filter(|own| !own.is_empty()).or(quote).unwrap_or_default();
        let snippet = query.snippet(text).to_owned();
        for quote in note.sources.iter_mut().flat_map(|span| &mut span.quote) {
            *quote = query.snippet(quote).into();
        }
        // A message stands in its conversation, and any other note on its first document.
        let (document, span) =
            seen.sources().first().zip(note.sources.first()).filter(|_| !is_message).unzip();
        let shared = seen
            .thread()
            .into_iter()
            .flat_map(|thread| &thread.libraries)
            .filter(|id| seen.is_in(id));
        let shared =
            shared.filter_map(|id| Some(access.library(id.as_str()).ok()?.name.as_str())).min();
        let title =
            note.conversation.as_ref().map(|one| &one.title).or(span.map(|span| &span.title));
        let title = title.cloned().unwrap_or_default();
        let surface = match note.kind {
            NoteKind::Annotation => Surface::Annotation,
            NoteKind::Message => Surface::Message,
            NoteKind::Memory => Surface::Memory,
        };
        Self {
            id: note.id.to_string().into(),
            library: document.map(|one| one.library_name()).or(shared).unwrap_or_default().into(),
            path: document.map(|one| one.entry().path.to_string()).unwrap_or_default(),
            highlighted: highlight.then(|| Highlighted {
                title: Marked::all(&title, query),
                snippet: Marked::all(&snippet, query),
                heading: Vec::new(),
                successor: None,
            }),
            heading: String::new(),
            heading_path: Vec::new(),
            range: span.and_then(|span| span.range).unwrap_or_default().map(|at| at as u64),
            file_type: None,
            location: None,
            table_header: None,
            keyword_match: by_keyword,
            version: span.map_or(1, |span| span.version),
            rendition: Rendition::Full,
            relation: seen.sources().iter().filter_map(|one| access.relation(one.slot())).max(),
            governance: governance(&note),
            versions: None,
            note: Some(NoteMatch {
                state: note.state,
                warnings: note.warnings,
                author: note.author,
                agent: note.agent,
                created_at: note.created_at,
                conversation_id: note.conversation.map(|one| one.id),
                sources: note.sources,
            }),
            kind: note.kind.into(),
            surface,
            title,
            snippet,
            score,
        }
    }
}
