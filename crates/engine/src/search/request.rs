//! What a search asks for.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_index::Query;

use super::{Filters, Intent, Posture};
use crate::capabilities::SessionLimits;
use crate::notes::NoteKind;
use crate::{Error, Limits, Result};

const DEFAULT_LIMIT: u32 = 20;
const MAX_LIMIT: u32 = 100;

/// An unknown field is refused, so that a misspelt scope cannot widen a search.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SearchRequest {
    /// Any text. `"a phrase"` is required, and `-word` is excluded.
    #[schema(example = "carry over annual leave")]
    pub query: String,
    /// The default is `hybrid`.
    pub mode: Option<Mode>,
    /// Have a cross-encoder reorder the first 20 results.
    pub rerank: Option<bool>,
    /// `all` (the default), `library:ID`, `document:ID` or `conversation:ID`. A name works for an id.
    #[schema(value_type = Option<String>, example = "all")]
    pub scope: Option<Scope>,
    /// The library that the asker is working in. A sealed one is searched only then, and other
    /// matters are ranked down.
    pub matter: Option<String>,
    /// The default is all four.
    pub types: Option<Vec<ItemType>>,
    pub filters: Option<Filters>,
    #[schema(minimum = 1, maximum = 100, default = 20)]
    pub limit: Option<u32>,
    pub cursor: Option<String>,
    /// Count the matches by library, folder, authority, type, tag and domain.
    pub facets: Option<bool>,
    /// Give each result's title and snippet as plain text, with the query's words marked.
    pub highlight: Option<bool>,
    /// The last word may be unfinished. If no readable document has it, it is completed.
    pub prefix: Option<bool>,
    /// In place of the one that the router would find.
    pub intent: Option<Intent>,
    /// In place of the one that goes with the intent.
    pub posture: Option<Posture>,
    /// Nobody would be shown a correction, or an official answer.
    #[serde(skip)]
    pub(crate) skips_extras: bool,
    /// Our own answerer is searching, and gets less than its user.
    #[serde(skip)]
    pub(crate) is_for_answer: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Hybrid,
    Keyword,
    Semantic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ItemType {
    Document,
    Annotation,
    Message,
    Memory,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Scope {
    All,
    Library(String),
    Document(String),
    Conversation(String),
}

impl SearchRequest {
    pub fn new(query: impl Into<String>) -> Self {
        Self { query: query.into(), ..Self::default() }
    }

    /// Of the documents alone, for a text in which quotation marks and hyphens are no operators.
    pub(crate) fn for_sentence(text: &str, limit: u32, limits: &Limits) -> Self {
        let unquoted = text.replace(['"', '“', '”', '„', '«', '»'], " ");
        let words = unquoted.split_whitespace().map(|word| word.trim_start_matches('-'));
        let query = Vec::from_iter(words).join(" ").chars().take(limits.query_chars).collect();
        let (types, intent) = (Some(vec![ItemType::Document]), Some(Intent::Evidence));
        Self { query, types, intent, limit: Some(limit), skips_extras: true, ..Self::default() }
    }

    pub(super) fn check(&self, limits: &Limits) -> Result<()> {
        limits.check_query(&self.query)?;
        if self.limit.is_some_and(|limit| !(1..=MAX_LIMIT).contains(&limit)) {
            return Err(Error::invalid(format!("limit must be from 1 to {MAX_LIMIT}")));
        }
        self.filters.as_ref().map_or(Ok(()), Filters::check)
    }

    pub(super) fn page_size(&self, limits: SessionLimits) -> Result<usize> {
        let size = self.limit.unwrap_or(DEFAULT_LIMIT.min(limits.max_results.unwrap_or(MAX_LIMIT)));
        limits.require_results(size).map(|()| size as usize)
    }

    fn wants(&self, kind: ItemType) -> bool {
        self.types.as_ref().is_none_or(|types| types.is_empty() || types.contains(&kind))
    }

    pub(super) fn wants_documents(&self) -> bool {
        self.wants(ItemType::Document)
    }

    /// Its sources might not pass a filter, or have a required phrase.
    pub(super) fn wants_official_answer(&self, query: &Query) -> bool {
        !self.skips_extras
            && self.cursor.is_none()
            && self.wants_documents()
            && self.given_filters().is_none()
            && !query.has_conditions()
    }

    pub(super) fn note_kinds(&self) -> Vec<NoteKind> {
        NoteKind::ALL.iter().copied().filter(|&kind| self.wants(kind.into())).collect()
    }

    pub(super) fn given_filters(&self) -> Option<&Filters> {
        self.filters.as_ref().filter(|&filters| *filters != Filters::default())
    }
}

impl From<NoteKind> for ItemType {
    fn from(kind: NoteKind) -> Self {
        match kind {
            NoteKind::Annotation => Self::Annotation,
            NoteKind::Message => Self::Message,
            NoteKind::Memory => Self::Memory,
        }
    }
}

impl FromStr for Mode {
    type Err = serde::de::value::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::value::StrDeserializer::new(text))
    }
}

impl FromStr for ItemType {
    type Err = serde::de::value::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::value::StrDeserializer::new(text))
    }
}

impl FromStr for Scope {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once(':').filter(|(_, name)| !name.is_empty()) {
            None if text == "all" => Ok(Self::All),
            Some(("library", name)) => Ok(Self::Library(name.into())),
            Some(("document" | "media", name)) => Ok(Self::Document(name.into())),
            Some(("conversation", name)) => Ok(Self::Conversation(name.into())),
            _ => Err("a scope is all, library:ID, document:ID or conversation:ID"),
        }
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::Library(name) => write!(f, "library:{name}"),
            Self::Document(name) => write!(f, "document:{name}"),
            Self::Conversation(name) => write!(f, "conversation:{name}"),
        }
    }
}

impl TryFrom<String> for Scope {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Scope> for String {
    fn from(scope: Scope) -> Self {
        scope.to_string()
    }
}
