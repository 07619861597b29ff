//! How a search was run, as its caller is told.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::named;

named! {
    /// What a query is after.
    pub enum Intent {
        /// One document that the asker knows of.
        KnownItem = "known_item",
        /// A legal or standards reference.
        Citation = "citation",
        /// Passages that bear on it.
        Evidence = "evidence",
        /// Facts about documents, such as who owns one.
        Metadata = "metadata",
        /// Annotations, messages and memories.
        Notes = "notes",
        /// What several documents have in common.
        Synthesis = "synthesis",
    }
}

named! {
    /// What comes first among the results.
    pub enum Posture {
        DocumentText = "document_text_primary",
        DerivedMemory = "derived_memory_primary",
        Metadata = "metadata_primary",
        Mixed = "mixed_surface_disclosed",
        Synthesis = "cross_source_synthesis",
    }
}

named! {
    pub enum ResolvedBy {
        /// The request gave `intent` or `posture`.
        Caller = "caller",
        /// Its scope or types leave only notes.
        Scope = "scope",
        Pattern = "pattern",
        /// It is near an example query in meaning.
        Nearness = "nearness",
        Default = "default",
    }
}

named! {
    /// The parts of a filing that rank higher. Only the filter `part` leaves any out.
    pub enum Parts {
        All = "all",
        LeadArgument = "lead_argument",
        Arguments = "arguments",
        Exhibits = "exhibits",
        Orders = "orders",
        Metadata = "metadata",
    }
}

named! {
    pub enum FailureKind {
        /// Source text is called for, and too few of the matches have any for this session.
        DocumentUnavailable = "document_required_unavailable",
        /// Only messages that rest on no document match a synthesis.
        SourceUnavailable = "memory_only_source_unavailable",
        /// Every match is in another protected matter.
        PolicyBlocked = "policy_blocked",
        IndexStale = "index_stale_blocks_completeness",
        /// A search by meaning found nothing, and embedding has not finished.
        InFlight = "extraction_in_flight_required_for_query",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Executor {
    Keyword,
    Semantic,
    Rerank,
    /// Puts first the documents that have a reference, however it is spaced.
    Citation,
    /// Puts first the documents whose title or name fits.
    Metadata,
    /// Searches annotations, messages and memories.
    Notes,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Plan {
    #[schema(value_type = Intent)]
    pub intent: &'static str,
    #[schema(value_type = Posture)]
    pub posture: &'static str,
    /// Those that ran. The receipt says why any other did not.
    pub executors: Vec<Executor>,
    /// `none`, `weighted_sum`, `executor_priority` or `rrf`: how the last lists were joined.
    pub fusion: &'static str,
    pub resolved_by: ResolvedBy,
    /// The name of the pattern, or the example query, that decided.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matched: Option<&'static str>,
    pub parts: Parts,
    /// The results are meant to be quoted from their sources.
    pub source_spans_required: bool,
    /// For a synthesis: how many sources it needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_source_spans: Option<usize>,
    /// One for each of `executors`.
    pub assignments: Vec<Assignment>,
    /// Why the plan could not give what its posture calls for. To find nothing is no failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<PlanFailure>,
}

/// The most that an executor works on. A search reads, and changes nothing.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Assignment {
    pub executor: Executor,
    pub budget: usize,
    /// `terms`, `passages` or `results`.
    pub unit: &'static str,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PlanFailure {
    pub kind: FailureKind,
    pub message: String,
    /// What to do about it.
    pub hint: &'static str,
}

impl Intent {
    pub fn posture(self) -> Posture {
        match self {
            Self::KnownItem | Self::Citation | Self::Evidence => Posture::DocumentText,
            Self::Metadata => Posture::Metadata,
            Self::Notes => Posture::DerivedMemory,
            Self::Synthesis => Posture::Synthesis,
        }
    }
}

impl Posture {
    pub(super) fn intent(self) -> Intent {
        match self {
            Self::DocumentText | Self::Mixed => Intent::Evidence,
            Self::DerivedMemory => Intent::Notes,
            Self::Metadata => Intent::Metadata,
            Self::Synthesis => Intent::Synthesis,
        }
    }
}
