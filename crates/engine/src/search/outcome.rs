//! Tells what a retrieval did: its plan, with any failure, and its receipt.

use sha2::{Digest, Sha256};
use vouchsafe_index::SHORTLIST;

use super::cursor::selectors;
use super::retrieve::Retrieval;
use super::run::RERANKED;
use super::{
    Assignment, Completeness, Executor, FailureKind, GapReason, Mode, Plan, PlanFailure, Receipt,
    SearchRequest,
};
use crate::{EventId, Limits, Rendition, Result};

const WAIT: &str = "try again soon, or run `vouchsafe reindex` if no server is running";

impl Retrieval {
    pub(super) fn receipt(
        &self,
        request: &SearchRequest,
        has_every_result: bool,
    ) -> Result<Receipt> {
        let notes = self.note_view.as_deref();
        let digest = self.view.digest.wrapping_add(notes.map_or(0, |notes| notes.digest));
        let digest =
            Sha256::new().chain_update(digest.to_le_bytes()).chain_update(selectors(request)?);
        let (withheld, mut expanded) = (self.withheld.count.into(), Vec::new());
        for one in &self.expansions {
            expanded.extend((!expanded.contains(one)).then(|| one.clone()));
        }
        // Libraries come in the order of their ids. Completions stay in their own.
        expanded.sort_by(|a, b| (a.kind, &a.library).cmp(&(b.kind, &b.library)));
        Ok(Receipt {
            id: EventId::random(),
            completeness: Completeness::of(
                &self.gaps,
                withheld,
                self.is_exhaustive && has_every_result,
            ),
            searched: self.searched,
            searched_notes: notes.map_or(0, |view| view.notes.len()),
            stale_memories: notes.map_or(0, |view| view.stale),
            not_searched: self.gaps.clone(),
            expansions: expanded.iter().map(|one| one.term.clone()).collect(),
            scope_digest: hex::encode(digest.finalize()),
            withheld,
            expanded,
        })
    }

    pub(super) fn plan(&self, request: &SearchRequest, limits: &Limits) -> Plan {
        let (route, ran) = (&self.route, |executor| self.executors.contains(&executor));
        let assignment = |&executor: &Executor| {
            let (budget, unit) = match executor {
                Executor::Keyword | Executor::Citation | Executor::Metadata => {
                    (limits.search_budget, "terms")
                }
                Executor::Semantic => (SHORTLIST, "passages"),
                Executor::Rerank => (RERANKED, "results"),
                Executor::Notes => (limits.search_budget, "results"),
            };
            Assignment { executor, budget, unit }
        };
        Plan {
            intent: route.intent.as_str(),
            posture: route.posture.as_str(),
            executors: self.executors.clone(),
            fusion: match () {
                () if ran(Executor::Notes)
                    && (route.calls_for_notes() || !self.notes.is_empty()) =>
                {
                    "rrf"
                }
                () if ran(Executor::Citation) || ran(Executor::Metadata) => "executor_priority",
                () if ran(Executor::Keyword) && ran(Executor::Semantic) => "weighted_sum",
                () => "none",
            },
            resolved_by: route.resolved_by,
            matched: route.matched,
            parts: route.parts,
            source_spans_required: route.needs_spans(),
            min_source_spans: Some(route.min_spans).filter(|&least| least > 0),
            assignments: self.executors.iter().map(assignment).collect(),
            failure: self.failure(request),
        }
    }

    fn failure(&self, request: &SearchRequest) -> Option<PlanFailure> {
        let failure =
            |kind, message: &str, hint| Some(PlanFailure { kind, message: message.into(), hint });
        let lacks = |reason| self.gaps.iter().any(|gap| gap.reason == reason);
        if self.ranking.len() + self.notes.len() == 0 {
            return match () {
                () if lacks(GapReason::NotIndexed) => failure(
                    FailureKind::IndexStale,
                    "the index is behind, so there may be matches",
                    WAIT,
                ),
                () if lacks(GapReason::NotEmbedded) && request.mode == Some(Mode::Semantic) => {
                    failure(
                        FailureKind::InFlight,
                        "embedding has not finished",
                        "search by keyword meanwhile",
                    )
                }
                () => None,
            };
        }
        let needed = self.route.min_spans.max(self.route.needs_spans().into());
        let closest = || self.ranking.closest();
        let with_text = closest()
            .filter(|one| one.rendition() != Rendition::Metadata && !one.is_only_a_reference());
        let mut sources = Vec::from_iter(with_text.take(needed).map(|one| &one.entry().id));
        for source in self.notes.iter().flat_map(|note| &note.facts.sources) {
            let is_new = sources.len() < needed && !sources.contains(&&source.pinned.id);
            sources.extend(is_new.then_some(&source.pinned.id));
        }
        let has_documents = self.ranking.len() > 0;
        match (sources.len(), self.route.min_spans) {
            (found, _) if found >= needed => None,
            (_, 0) if !has_documents => None,
            (0, _) if !has_documents => failure(
                FailureKind::SourceUnavailable,
                "only messages that rest on no document match, and a synthesis needs sources",
                "ask for notes instead, with the intent `notes`",
            ),
            (0, _) if closest().all(|one| one.is_only_a_reference()) => failure(
                FailureKind::PolicyBlocked,
                "every match is in another protected matter, so no text is shown",
                "work in that matter to see it",
            ),
            (0, _) => failure(
                FailureKind::DocumentUnavailable,
                "this session gets only the titles and metadata of the matches",
                "give your user their names, or ask with the intent `metadata`",
            ),
            (found, _) => failure(
                FailureKind::DocumentUnavailable,
                &format!("a synthesis needs the text of {needed} sources, and this has {found}"),
                "widen the scope or use other words",
            ),
        }
    }
}
