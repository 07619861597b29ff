//! Narrows a search by metadata. Filters apply before ranking, as access does.

use std::fmt::Display;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;
use vouchsafe_extract::part_name;

use super::DateRange;
use crate::access::{AccessSet, Readable, SeenNote};
use crate::{Authority, Code, Error, LibraryId, Result, When};

const MAX_VALUES: usize = 100;

/// A document must pass every filter that is given. A list may be written as one string.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Filters {
    /// Any of these libraries, by name or id.
    #[serde(deserialize_with = "one_or_many")]
    pub library: Vec<String>,
    /// Any of these paths or folders. The library may come first, and `*` stands for any text.
    #[serde(deserialize_with = "one_or_many")]
    pub path: Vec<String>,
    /// Any of these values of `type`.
    #[serde(rename = "type", deserialize_with = "one_or_many")]
    pub kind: Vec<String>,
    /// All of these tags.
    #[serde(deserialize_with = "one_or_many")]
    pub tags: Vec<String>,
    /// Any of these domains.
    #[serde(deserialize_with = "one_or_many")]
    pub domain: Vec<String>,
    /// Any of these values of `authority_level`.
    #[serde(alias = "authority_level", deserialize_with = "one_or_many")]
    pub authority: Vec<Authority>,
    /// Its current version was stored at or after this time.
    pub updated_after: Option<When>,
    pub updated_before: Option<When>,
    /// Its `last_verified_at` is at or after this time.
    pub verified_after: Option<When>,
    pub verified_before: Option<When>,
    /// This time lies from its `valid_from` to its `valid_until`.
    pub valid_on: Option<When>,
    /// Any of these values of `part`, such as `argument`, `exhibit` or `order`.
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    pub part: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<DateRange>,
}

fn one_or_many<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    input: D,
) -> Result<Vec<T>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or a list of strings")]
    enum Given {
        One(String),
        Many(Option<Vec<String>>),
    }
    let texts = match Given::deserialize(input)? {
        Given::One(text) => vec![text],
        Given::Many(texts) => texts.unwrap_or_default(),
    };
    texts.iter().map(|text| text.parse().map_err(serde::de::Error::custom)).collect()
}

impl Filters {
    pub(crate) fn check(&self) -> Result<()> {
        self.date.as_ref().map(DateRange::test).transpose()?;
        let lists = [&self.library, &self.path, &self.kind, &self.tags, &self.domain, &self.part];
        if lists
            .iter()
            .map(|list| list.len())
            .chain([self.authority.len()])
            .all(|count| count <= MAX_VALUES)
        {
            return Ok(());
        }
        Err(Error::request(
            Code::TooLarge,
            format!("a filter has more than the limit of {MAX_VALUES} values"),
        ))
    }

    /// A hidden library, like a missing one, matches nothing.
    fn libraries(&self, access: &AccessSet) -> Vec<LibraryId> {
        let known = self.library.iter().filter_map(|name| access.library(name).ok());
        known.map(|library| library.id.clone()).collect()
    }

    /// A note is in libraries, and was updated, as a document is. The other filters ask that one of
    /// its documents pass them all.
    pub(super) fn test_notes(&self, access: &AccessSet) -> Result<impl Fn(&SeenNote) -> bool> {
        let (libraries, dates) =
            (self.libraries(access), self.date.as_ref().map(DateRange::test).transpose()?);
        let date = self
            .date
            .clone()
            .filter(|_| dates.as_ref().is_some_and(|dates| !dates.is_on_updates()));
        let rest = Self {
            library: Vec::new(),
            updated_after: None,
            updated_before: None,
            date,
            ..self.clone()
        };
        let passes = (rest != Self::default()).then(|| rest.test(access)).transpose()?;
        Ok(move |note: &SeenNote| {
            let [_, updated] = note.facts().times();
            (self.library.is_empty() || libraries.iter().any(|id| note.is_in(id)))
                && is_between(Some(updated), self.updated_after, self.updated_before)
                && dates.as_ref().is_none_or(|dates| dates.admits_own(updated))
                && passes
                    .as_ref()
                    .is_none_or(|passes| note.sources().iter().any(|&one| passes(one)))
        })
    }

    pub(crate) fn test(self, access: &AccessSet) -> Result<impl Fn(Readable) -> bool> {
        let (libraries, dates) =
            (self.libraries(access), self.date.as_ref().map(DateRange::test).transpose()?);
        let parts = Vec::from_iter(self.part.iter().map(|part| part_name(part)));
        let lower =
            |names: &[String]| Vec::from_iter(names.iter().map(|name| name.trim().to_lowercase()));
        let (kinds, tags, domains) = (lower(&self.kind), lower(&self.tags), lower(&self.domain));

        Ok(move |document: Readable| {
            let (entry, governance) = (document.entry(), &document.entry().governance);
            (self.library.is_empty() || libraries.iter().any(|id| document.is_in(id)))
                && any(&self.path, |wanted| {
                    let in_library =
                        || wanted.strip_prefix(document.library_name())?.strip_prefix('/');
                    is_under(&entry.path, wanted)
                        || in_library().is_some_and(|rest| is_under(&entry.path, rest))
                })
                && any(&kinds, |kind| governance.kind.as_ref() == Some(kind))
                && tags.iter().all(|tag| governance.tags.contains(tag))
                && any(&domains, |domain| {
                    governance.domain_groups().any(|group| group.contains(domain))
                })
                && any(&self.authority, |level| governance.authority_level == *level)
                && is_between(
                    Some(entry.updated_at.into()),
                    self.updated_after,
                    self.updated_before,
                )
                && is_between(
                    governance.last_verified_at,
                    self.verified_after,
                    self.verified_before,
                )
                && self.valid_on.is_none_or(|when| governance.is_in_force(when))
                && any(&parts, |part| governance.is_part(part))
                && dates.as_ref().is_none_or(|dates| dates.admits(document))
        })
    }
}

/// An empty list is no filter.
fn any<T>(wanted: &[T], matches: impl Fn(&T) -> bool) -> bool {
    wanted.is_empty() || wanted.iter().any(matches)
}

/// Whether `wanted` names the path or a folder above it. A `*` stands for any text.
fn is_under(path: &str, wanted: &str) -> bool {
    let mut parts = wanted.trim_start_matches("./").trim_matches('/').split('*');
    let first = parts.next().unwrap_or("");
    let Some(mut rest) = path.strip_prefix(first) else { return false };
    let Some(last) = parts.next_back() else {
        return first.is_empty() || rest.is_empty() || rest.starts_with('/');
    };
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else { return false };
        rest = after;
    }
    rest.ends_with(last) || rest.contains(&format!("{last}/"))
}

fn is_between(time: Option<When>, after: Option<When>, before: Option<When>) -> bool {
    after.is_none_or(|after| time.is_some_and(|time| time >= after))
        && before.is_none_or(|before| time.is_some_and(|time| time < before))
}
