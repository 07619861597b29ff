//! What a search answers.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_index::Query;
use vouchsafe_policy::named;

use super::rank::Ranked;
use super::{Facets, ItemType, NoteMatch, Plan, Receipt, Relation};
use crate::access::Readable;
use crate::documents::{StoredPassage, split_header};
use crate::files::{FileType, Location};
use crate::official::CanonicalAnswer;
use crate::{DocumentId, Format, Governance, Markup, Page, Rendition, VersionKind};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SearchResponse {
    /// One that an admin has approved for such a question. It goes above the first page's results.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub official_answer: Option<CanonicalAnswer>,
    pub results: Vec<SearchResult>,
    pub page: Page,
    pub receipt: Receipt,
    pub plan: Plan,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facets: Option<Facets>,
    /// The query with a word put right that nothing readable has. It was not searched for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub did_you_mean: Option<String>,
    /// For the app, which says why: some of what is withheld needs a manager's grant.
    #[serde(skip)]
    pub withheld_for_grant: bool,
}

/// A search's results without its receipt and plan.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ResultsPage {
    pub results: Vec<SearchResult>,
    pub page: Page,
}

named! {
    /// What of a result matched.
    pub enum Surface {
        DocumentText = "document_text",
        /// Its title, name or tags.
        Metadata = "metadata",
        /// A legal or standards reference in its text.
        Citation = "citation",
        Annotation = "annotation",
        Message = "message",
        Memory = "memory",
    }
}

/// Says that a result stands for several legal versions of one document.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Versions {
    /// Its own. Of those that match, it is the one that takes precedence.
    pub kind: VersionKind,
    /// The others that the session reads, by precedence.
    pub others: Vec<LegalVersion>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LegalVersion {
    pub id: DocumentId,
    /// `LIBRARY/PATH`.
    pub document: String,
    pub kind: VersionKind,
    /// It has more of the query's words than the result does.
    pub has_more_words: bool,
}

impl Versions {
    fn of(document: Readable, ranked: &Ranked) -> Option<Self> {
        let kind = |one: Readable| one.entry().governance.version_kind();
        let other = |one: Readable| LegalVersion {
            id: one.entry().id.clone(),
            document: one.name(),
            kind: kind(one),
            has_more_words: ranked.fuller == Some(one.slot()),
        };
        let others = Vec::from_iter(document.other_versions().into_iter().map(other));
        (!others.is_empty()).then(|| Self { kind: kind(document), others })
    }
}

/// One document at its best passage, or one note. An annotation or a memory has the library, path,
/// title, version and range of its first source. A message has its conversation's title, and no path.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SearchResult {
    #[serde(rename = "type")]
    pub kind: ItemType,
    /// For a note, the note's own.
    pub id: DocumentId,
    pub surface: Surface,
    pub library: String,
    pub path: String,
    pub title: String,
    /// The heading nearest above the passage, or empty.
    pub heading: String,
    pub heading_path: Vec<String>,
    /// A verbatim part of the passage.
    pub snippet: String,
    /// The passage's start and end in the document's text, in code points. It is empty for a message
    /// and for a detached annotation.
    pub range: [u64; 2],
    /// The type of the file, unless that is Markdown or plain text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file_type: Option<FileType>,
    /// The passage's page, slide, sheet or attachment in that file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    /// The header row of the table that the passage starts within. It stands before `range`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table_header: Option<String>,
    /// Orders the results of one search, and means nothing beyond it.
    pub score: f32,
    /// The document has a word of the query. Otherwise it is only near in meaning.
    pub keyword_match: bool,
    pub version: u32,
    pub rendition: Rendition,
    /// How it stands to the active matter, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relation: Option<Relation>,
    /// Without `extra`.
    pub governance: Governance,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub highlighted: Option<Highlighted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub versions: Option<Versions>,
    /// Present unless it is a document.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<NoteMatch>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Highlighted {
    pub title: Vec<Marked>,
    pub heading: Vec<Marked>,
    /// Without markup, and with `…` where the passage goes on.
    pub snippet: Vec<Marked>,
    /// The title of `governance.superseded_by`.
    pub successor: Option<String>,
}

/// A run of plain text.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Marked {
    pub text: String,
    /// It is a word of the query.
    pub matches: bool,
}

impl Marked {
    pub(super) fn all(text: &str, query: &Query) -> Vec<Self> {
        let (mut runs, mut done) = (Vec::new(), 0);
        for word in query.highlights(text) {
            runs.extend([(done..word.start, false), (word.clone(), true)]);
            done = word.end;
        }
        runs.push((done..text.len(), false));
        let filled = runs.into_iter().filter(|(run, _)| !run.is_empty());
        filled.map(|(run, matches)| Self { text: text[run].into(), matches }).collect()
    }
}

impl Highlighted {
    fn of(document: Readable, heading: &str, [header, body]: [&str; 2], query: &Query) -> Self {
        let entry = document.entry();
        let plain: String = if entry.format() == Format::Text {
            body.into()
        } else {
            // Rows are a table only under their header.
            let columns = Markup::of(header).excerpt();
            let all = Markup::of(&[header, body].concat()).excerpt();
            let rows = all.strip_prefix(&columns).filter(|_| !header.is_empty());
            rows.map_or(&*all, |rows| rows.trim_start_matches(['·', ' '])).into()
        };
        let shown = query.snippet(&plain);
        let dots = |is_cut: bool| if is_cut { "…" } else { "" };
        let snippet =
            [dots(!plain.starts_with(shown)), shown, dots(!plain.ends_with(shown))].join(" ");
        Self {
            title: Marked::all(&entry.title, query),
            heading: Marked::all(heading, query),
            successor: document.successor().map(|successor| successor.entry().title.clone()),
            snippet: Marked::all(snippet.trim(), query),
        }
    }
}

impl SearchResult {
    pub(super) fn new(
        document: Readable,
        ranked: &Ranked,
        passage: StoredPassage,
        query: &Query,
        highlight: bool,
    ) -> Self {
        let entry = document.entry();
        let relation = document.access().relation(document.slot());
        let passage =
            if relation == Some(Relation::Reference) { StoredPassage::default() } else { passage };
        // A passage starts with its heading lines, which the result gives apart.
        let (header, mut body) = split_header(&passage.text, passage.range);
        while !passage.headings.is_empty()
            && body.starts_with('#')
            && let Some((_, rest)) = body.split_once('\n')
        {
            body = rest.trim_start();
        }
        if document.rendition() == Rendition::Metadata {
            body = "";
        }
        let heading = passage.headings.last().cloned().unwrap_or_default();
        let snippet = query.snippet(body);
        let is_by_label = document.rendition() == Rendition::Metadata
            || (ranked.by_keyword
                && relation != Some(Relation::Reference)
                && !query.is_in(snippet)
                && !query.is_in(&heading));
        Self {
            surface: ranked.lifted_by.unwrap_or(if is_by_label {
                Surface::Metadata
            } else {
                Surface::DocumentText
            }),
            versions: Versions::of(document, ranked),
            note: None,
            highlighted: highlight
                .then(|| Highlighted::of(document, &heading, [header, body], query)),
            file_type: entry.converted.and_then(|outcome| outcome.file_type),
            location: passage.location,
            table_header: header.lines().next().map(str::to_owned),
            kind: ItemType::Document,
            id: entry.id.clone(),
            library: document.library_name().into(),
            path: entry.path.to_string(),
            title: entry.title.clone(),
            heading,
            snippet: snippet.into(),
            heading_path: passage.headings,
            range: passage.range,
            score: ranked.score,
            keyword_match: ranked.by_keyword,
            version: entry.version,
            rendition: document.rendition(),
            relation,
            governance: Governance { extra: Default::default(), ..document.governance() },
        }
    }
}
