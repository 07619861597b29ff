//! Counts a search's matches by the values that filters take.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::Filters;
use crate::access::Readable;

const VALUES_SHOWN: usize = 12;

/// Of the documents that have a word of the query or, if none does, of all the matches.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Facets {
    /// How many documents were counted.
    pub documents: usize,
    pub library: Vec<Facet>,
    /// The folders one level below the `path` filter.
    pub path: Vec<Facet>,
    pub authority: Vec<Facet>,
    #[serde(rename = "type")]
    pub kind: Vec<Facet>,
    pub tags: Vec<Facet>,
    pub domain: Vec<Facet>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Facet {
    pub value: String,
    pub count: usize,
}

impl Facets {
    pub(super) fn of<'a>(documents: &[Readable<'a>], filters: Option<&Filters>) -> Self {
        let count = |values: &dyn Fn(Readable<'a>) -> Vec<&'a str>| {
            let mut counts = BTreeMap::new();
            for value in documents.iter().flat_map(|&document| values(document)) {
                *counts.entry(value).or_insert(0) += 1;
            }
            let mut counts = Vec::from_iter(counts);
            counts.sort_by_key(|&(_, count)| Reverse(count));
            let first = counts.into_iter().take(VALUES_SHOWN);
            first.map(|(value, count)| Facet { value: value.into(), count }).collect()
        };
        let within = filters.and_then(|filters| filters.path.first());
        let within =
            within.map_or(String::new(), |folder| format!("{}/", folder.trim_matches('/')));
        let folder = |document: Readable<'a>| {
            let path = &*document.entry().path;
            Some(&path[..within.len() + path.strip_prefix(&within)?.find('/')?])
        };
        Self {
            documents: documents.len(),
            library: count(&|document| vec![document.library_name()]),
            path: count(&|document| Vec::from_iter(folder(document))),
            authority: count(&|document| {
                vec![document.entry().governance.authority_level.as_str()]
            }),
            kind: count(&|document| Vec::from_iter(document.entry().governance.kind.as_deref())),
            tags: count(&|document| {
                document.entry().governance.tags.iter().map(String::as_str).collect()
            }),
            domain: count(&|document| {
                let mut names = Vec::from_iter(
                    document.entry().governance.domain_groups().flatten().map(String::as_str),
                );
                names.sort_unstable();
                names.dedup();
                names
            }),
        }
    }
}
