//! Says what was searched and what was not, so that "nothing found" can be trusted.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::CountBucket;

use super::{Executor, Expansion};
use crate::EventId;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Receipt {
    /// Also the id of the search's audit event.
    pub id: EventId,
    pub completeness: Completeness,
    /// How many readable documents were searched, after scope and filters.
    pub searched: usize,
    /// How many annotations, messages and memories were.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub searched_notes: usize,
    /// Memories in scope that were left out, since their sources have changed.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub stale_memories: usize,
    /// `none`, `one`, `a few`, `several` or `multiple`: documents that the session cannot read but
    /// may know of, whatever the query.
    #[schema(value_type = String)]
    pub withheld: CountBucket,
    pub not_searched: Vec<Gap>,
    /// What was looked for beside the words as they were typed.
    pub expansions: Vec<String>,
    /// For each of those: its kind, and what led to it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub expanded: Vec<Expansion>,
    /// Equal for two searches of the same versions under the same scope and filters.
    pub scope_digest: String,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Completeness {
    /// Every match is in this answer. Only this one can say that there is none.
    ExhaustiveForScope,
    RankedTopKNotExhaustive,
    /// Some documents were withheld, or searched in less than their full text.
    PartialDueToPolicy,
    /// Part of the search could not run, or some text is missing. See `not_searched`.
    PartialDueToIndexHealth,
    /// An executor reached its budget.
    PartialDueToResourceLimit,
}

/// Something that was not searched.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Gap {
    pub executor: Option<Executor>,
    pub reason: GapReason,
    /// How many. For the executor `notes` it counts notes, and past the keyword budget, terms.
    pub documents: usize,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum GapReason {
    NotIndexed,
    NotEmbedded,
    ModelUnavailable,
    /// The query is empty, or has only punctuation or exclusions.
    NoWords,
    MetadataOnly,
    /// Some documents were searched in a redacted copy or a preview.
    Redacted,
    /// A file is a scan, has a password or is damaged, so some or all of its text is missing.
    NoText,
    OverBudget,
}

impl Gap {
    pub(super) fn new(executor: Option<Executor>, reason: GapReason, documents: usize) -> Self {
        let noun = match (executor, reason) {
            (Some(Executor::Notes), _) => "note",
            (_, GapReason::OverBudget) => "term",
            _ => "document",
        };
        let count = format!("{documents} {noun}{}", if documents == 1 { "" } else { "s" });
        let message = match (reason, executor) {
            (GapReason::OverBudget, _) => {
                format!("left out, past the budget of one search: {count}")
            }
            (GapReason::NotIndexed, _) => {
                format!("not searched by keyword: {count} still being indexed")
            }
            (GapReason::NotEmbedded, _) => {
                format!("not searched by meaning: {count} not yet embedded")
            }
            (GapReason::ModelUnavailable, Some(Executor::Rerank)) => {
                "not reranked: the model is unavailable".into()
            }
            (GapReason::ModelUnavailable, _) => {
                "not searched by meaning: the model is unavailable".into()
            }
            (GapReason::NoText, _) => {
                format!("not searched in full: {count} whose text could not be read")
            }
            (GapReason::Redacted, _) => {
                format!("searched in a redacted copy or a preview: {count}")
            }
            (GapReason::NoWords, _) => "the query has no word to look for".into(),
            (GapReason::MetadataOnly, _) => {
                format!("searched by title and metadata alone: {count}")
            }
        };
        Self { executor, reason, documents, message }
    }
}

impl Completeness {
    pub(super) fn of(gaps: &[Gap], withheld: CountBucket, has_every_match: bool) -> Self {
        let has = |reasons: &[GapReason]| gaps.iter().any(|gap| reasons.contains(&gap.reason));
        use GapReason::{ModelUnavailable, NoText, NoWords, NotEmbedded, NotIndexed};
        if has(&[NotIndexed, NotEmbedded, ModelUnavailable, NoWords, NoText]) {
            Self::PartialDueToIndexHealth
        } else if has(&[GapReason::OverBudget]) {
            Self::PartialDueToResourceLimit
        } else if !has_every_match {
            Self::RankedTopKNotExhaustive
        } else if !gaps.is_empty() || withheld != CountBucket::None {
            Self::PartialDueToPolicy
        } else {
            Self::ExhaustiveForScope
        }
    }
}
