//! Governance metadata: what it is, and how folders and files declare it.

mod access;
mod amendment;
mod defaults;
mod descriptive;
mod filing;
pub(crate) mod keys;
mod restriction;
mod values;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use access::{PUBLIC_DOMAIN, domain_name};
pub use amendment::Amendment;
pub use defaults::Defaults;
pub use filing::{VersionKind, part_name};
pub use restriction::Restriction;
pub use values::{AiAccess, Authority, Classification, SourceType, Status, UnknownValue};

use crate::When;

/// A document's metadata, with its folders' defaults applied.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default)]
pub struct Governance {
    pub classification: Classification,
    /// A reader needs one of these. `public` means everyone.
    pub domain: Vec<String>,
    /// Domains that enclosing folders name. A reader also needs one of each list.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub folder_domains: Vec<Vec<String>>,
    pub ai_access: AiAccess,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub embargo_until: Option<When>,
    pub authority_level: Authority,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slug: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner_user: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner_team: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub approvers: Vec<Approver>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approved_at: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_verified_at: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub review_cadence_days: Option<u32>,
    /// As declared, or else `last_verified_at` plus the cadence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_review_due: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub valid_from: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub valid_until: Option<When>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub supersedes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub superseded_by: Option<String>,
    /// What is redacted for all but the home library's managers: `email`, `phone` or `id`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pii_flags: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub data_subjects: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub legal_hold: Option<bool>,
    /// No answer that rests on it is ever reused.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub high_stakes: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retention_until: Option<When>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_type: Option<SourceType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub provenance: BTreeMap<String, String>,
    /// Keys that Vouchsafe does not know, as they were written.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub extra: BTreeMap<String, serde_json::Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Approver {
    pub email: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
}

impl Governance {
    /// Whether `time` lies from `valid_from` to `valid_until`, whose whole day counts.
    pub fn is_in_force(&self, time: When) -> bool {
        let is_over = |until: When| match until.plus_days(1).filter(|_| until.is_date()) {
            Some(next_day) => time >= next_day,
            None => time > until,
        };
        self.valid_from.is_none_or(|from| from <= time) && !self.valid_until.is_some_and(is_over)
    }

    /// `next_review_due`, once that whole day has passed.
    pub fn missed_review(&self, now: When) -> Option<When> {
        self.next_review_due.filter(|due| due.days_after(now) < 0)
    }

    /// Data of the eighth format has the key among the unknown ones.
    pub fn is_high_stakes(&self) -> bool {
        let is_set = |(key, value): (&String, &serde_json::Value)| {
            keys::squeeze(key) == "highstakes" && value != false && value != "false"
        };
        self.high_stakes || self.extra.iter().any(is_set)
    }

    /// `last_verified_at` plus the cadence.
    pub fn due_by_cadence(&self) -> Option<When> {
        self.last_verified_at?.plus_days(self.review_cadence_days?)
    }

    /// The texts under these unknown keys, each of which may hold one or a list.
    pub fn extra_texts<'a>(&'a self, keys: &'a [&str]) -> impl Iterator<Item = &'a str> {
        let values = keys.iter().filter_map(|key| self.extra.get(*key));
        let items = values
            .flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
        items.filter_map(|item| item.as_str())
    }

    /// Adds those of these flags that it lacks.
    pub fn flag_pii(&mut self, flags: &[String]) {
        for flag in flags {
            if !self.pii_flags.contains(flag) {
                self.pii_flags.push(flag.clone());
            }
        }
    }

    /// Every list of which a reader needs one domain.
    pub fn domain_groups(&self) -> impl Iterator<Item = &Vec<String>> {
        self.folder_domains.iter().chain([&self.domain])
    }
}
