//! Adds to a query its completions and its libraries' synonyms. One is added only where the session
//! reads some text that has it, so the list tells of nothing hidden.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_index::{Query, Selection};
use vouchsafe_policy::named;

use crate::access::AccessSet;
use crate::{LibraryId, Result};

named! {
    pub enum ExpansionKind {
        Synonym = "synonym",
        /// A legal or standards reference, which is matched however it is spaced.
        Citation = "citation",
        /// The stem of a word that the last one may become.
        Completion = "completion",
    }
}

/// Something that was looked for beside the words as they were typed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
pub struct Expansion {
    pub kind: ExpansionKind,
    /// What in the query led to it.
    pub from: String,
    pub term: String,
    /// For a synonym: the library whose list has it, and where it was looked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub library: Option<String>,
}

impl Expansion {
    pub(super) fn new(kind: ExpansionKind, from: &str, term: &str) -> Self {
        Self { kind, from: from.into(), term: term.into(), library: None }
    }
}

pub(super) fn last_word(text: &str) -> &str {
    text.split_whitespace().next_back().unwrap_or_default()
}

/// `text` is the query as it was typed.
pub(super) fn add_completions(
    selection: &Selection,
    text: &str,
    query: &mut Query,
) -> Result<Vec<Expansion>> {
    let told = |stem: &String| Expansion::new(ExpansionKind::Completion, last_word(text), stem);
    Ok(selection.complete(text, query)?.iter().map(told).collect())
}

/// `units_in` marks the selection's units that are in a library.
pub(super) fn add_synonyms(
    access: &AccessSet,
    selection: &Selection,
    query: &mut Query,
    units_in: impl Fn(&LibraryId) -> Arc<[bool]>,
) -> Result<Vec<Expansion>> {
    let mut added = Vec::new();
    // A list of synonyms is the team's own work, which no link gives.
    let is_own = |id: &LibraryId| access.works_in(id) && !access.is_outside();
    for (id, groups) in access.directory().thesaurus.0.iter().filter(|(id, _)| is_own(id)) {
        let (library, mut units) = (&access.library(id.as_str())?.name, None);
        for group in groups {
            let Some((from, _)) = group.iter().find(|(_, phrase)| query.mentions(phrase)) else {
                continue;
            };
            let units = units.get_or_insert_with(|| units_in(id));
            for (term, phrase) in group {
                let is_held = |having: Vec<bool>| {
                    having.iter().zip(&**units).any(|(has, is_in)| *has && *is_in)
                };
                if !query.mentions(phrase) && is_held(selection.having(phrase)?) {
                    query.add_synonym(phrase, Arc::clone(units));
                    let expansion = Expansion::new(ExpansionKind::Synonym, from, term);
                    added.push(Expansion { library: Some(library.clone()), ..expansion });
                }
            }
        }
    }
    Ok(added)
}
