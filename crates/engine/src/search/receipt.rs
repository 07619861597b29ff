//! Says what was searched and what was not, so that "nothing found" can be trusted.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::CountBucket;

use super::Executor;
use crate::audit::{self, Event, RECEIPT_DETAIL};
use crate::{Engine, Error, EventId, Result, Session};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Receipt {
    /// Also the id of the search's audit event.
    pub id: EventId,
    pub completeness: Completeness,
    /// How many readable documents were searched, after scope and filters.
    pub searched: usize,
    /// `none`, `one`, `a few`, `several` or `multiple`: documents that the session cannot read but
    /// may know of, whatever the query.
    #[schema(value_type = String)]
    pub withheld: CountBucket,
    pub not_searched: Vec<Gap>,
    /// Words that were added to the query.
    pub expansions: Vec<String>,
    /// Equal for two searches of the same versions under the same scope and filters.
    pub scope_digest: String,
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
}

/// Something that was not searched.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Gap {
    pub executor: Option<Executor>,
    pub reason: GapReason,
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
}

impl Gap {
    pub(super) fn new(executor: Option<Executor>, reason: GapReason, documents: usize) -> Self {
        let count = Documents(documents);
        let message = match (reason, executor) {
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

struct Documents(usize);

impl fmt::Display for Documents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} document{}", self.0, if self.0 == 1 { "" } else { "s" })
    }
}

impl Completeness {
    pub(super) fn of(gaps: &[Gap], withheld: CountBucket, has_every_match: bool) -> Self {
        if gaps
            .iter()
            .any(|gap| !matches!(gap.reason, GapReason::MetadataOnly | GapReason::Redacted))
        {
            Self::PartialDueToIndexHealth
        } else if !has_every_match {
            Self::RankedTopKNotExhaustive
        } else if !gaps.is_empty() || withheld != CountBucket::None {
            Self::PartialDueToPolicy
        } else {
            Self::ExhaustiveForScope
        }
    }
}

impl Engine {
    /// The receipt of an earlier search by the same user and agent.
    pub async fn receipt(&self, session: &Session, id: &str) -> Result<Receipt> {
        let event = || Event::new(session, "receipt.read");
        self.audited(event(), async {
            self.access(session).await?;
            let missing = || Error::not_found("receipt", "own-receipts");
            let stored = audit::read_by_id(&mut *self.db.pool.acquire().await?, id)
                .await?
                .ok_or_else(missing)?;
            let leaf = stored.leaf()?;
            let is_own = leaf.human_actor.as_deref() == session.person().map(|id| id.as_str())
                && leaf.agent_actor.as_deref() == session.agent.as_ref().map(|id| id.as_str())
                // It counts documents that a session on narrower terms may not know of.
                && (!session.has_terms()
                    || leaf.session_id.as_deref() == session.id().map(|id| id.as_str()));
            let receipt = serde_json::from_str(
                stored.detail(RECEIPT_DETAIL).filter(|_| is_own).ok_or_else(missing)?,
            )?;
            self.recorder
                .record(vec![event().about([audit::resource(id)]).returning(&receipt)?])
                .await?;
            Ok(receipt)
        })
        .await
    }
}
