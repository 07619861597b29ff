//! The indicators, for a day or for the whole period.

use serde::Serialize;
use utoipa::ToSchema;

use super::Outcome;
use crate::When;
use crate::answer::CacheLayer;
use crate::feedback::Signal;
use crate::verify::Verdict;

/// A share is from 0 to 1, and is null where there is nothing to divide by.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Figures {
    pub questions: usize,
    pub unanswered: usize,
    /// The verdicts on those that were answered or withheld.
    pub ok: usize,
    pub warning: usize,
    pub error: usize,
    /// The share of fresh answers' claims that their sources bore out.
    pub citation_accuracy: Option<f64>,
    pub confirmed: usize,
    pub flags: usize,
    /// Flags for each question.
    pub flag_rate: Option<f64>,
    pub hits_exact: usize,
    pub hits_official: usize,
    pub hits_semantic: usize,
    pub hit_rate: Option<f64>,
    /// The same, among the period's ten most asked questions.
    pub top_hit_rate: Option<f64>,
    /// The time within which 95 in 100 fresh answers were checked.
    pub check_p95_ms: Option<u64>,
    /// As the providers counted them.
    pub tokens_used: u64,
    /// The part of those that a provider's prompt cache served.
    pub tokens_prompt_cached: u64,
    /// What the reused answers had first cost.
    pub tokens_saved: u64,
    pub token_reduction: Option<f64>,
    /// At its end: the contradictions that had been open for more than seven days.
    pub old_contradictions: usize,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Day {
    /// In UTC.
    pub day: When,
    #[serde(flatten)]
    pub figures: Figures,
}

/// One question that the viewer may count.
pub(super) struct Asked {
    pub(super) at: i64,
    pub(super) outcome: Outcome,
    /// Empty once its conversation is deleted.
    pub(super) question: String,
    pub(super) is_frequent: bool,
}

fn share(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

impl Figures {
    pub(super) fn of(asked: &[Asked], signals: &[&Signal], old_contradictions: usize) -> Self {
        let all = || asked.iter().map(|one| &one.outcome);
        let fresh = || all().filter(|one| one.cache.is_none());
        let is_unanswered = |one: &&Outcome| one.is_unanswered();
        let judged =
            |verdict| all().filter(|one| !one.is_unanswered() && one.verdict == verdict).count();
        let hits = |layer| all().filter(|one| one.cache == Some(layer)).count();
        let frequent = || asked.iter().filter(|one| one.is_frequent);
        let mut times = Vec::from_iter(all().filter_map(|one| one.check_ms));
        times.sort_unstable();
        let flags = signals.iter().filter(|signal| signal.is_flag()).count();
        let (used, saved) = (all().map(|one| one.spent).sum(), all().map(|one| one.saved).sum());
        Self {
            questions: asked.len(),
            unanswered: all().filter(is_unanswered).count(),
            ok: judged(Verdict::Ok),
            warning: judged(Verdict::Warning),
            error: judged(Verdict::Error),
            citation_accuracy: share(
                fresh().map(|one| one.supported).sum(),
                fresh().map(|one| one.claims).sum(),
            ),
            confirmed: signals.len() - flags,
            flag_rate: share(flags, asked.len()),
            hits_exact: hits(CacheLayer::Exact),
            hits_official: hits(CacheLayer::Official),
            hits_semantic: hits(CacheLayer::Semantic),
            hit_rate: share(asked.len() - fresh().count(), asked.len()),
            top_hit_rate: share(
                frequent().filter(|one| one.outcome.cache.is_some()).count(),
                frequent().count(),
            ),
            check_p95_ms: times.get((times.len() * 95).div_ceil(100).saturating_sub(1)).copied(),
            tokens_used: used,
            tokens_prompt_cached: all().map(|one| one.prompt_cached).sum(),
            tokens_saved: saved,
            token_reduction: share(saved as usize, (used + saved) as usize),
            flags,
            old_contradictions,
        }
    }
}

impl Outcome {
    /// No source answered it. One that was withheld has the verdict `error` instead.
    pub(crate) fn is_unanswered(&self) -> bool {
        !self.answered && self.verdict != Verdict::Error
    }
}
