//! What may be done with a document: four independent chains, tightest first.

/// How much of the content may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ContentFidelity {
    None = 0,
    SafeLabel = 1,
    ReferenceOnly = 2,
    Redacted = 3,
    Full = 4,
}

/// Where the content may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Locality {
    Blocked = 0,
    LocalOnly = 1,
    ApprovedExternal = 2,
}

/// How far signals drawn from the content may spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LearningScope {
    None = 0,
    AuditOnly = 1,
    SameScopeOnly = 2,
    SameFirewallOnly = 3,
    Partitioned = 4,
    GlobalAllowed = 5,
}

/// Whether anything derived from the content may be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MutationAuthority {
    None = 0,
    CandidateOnly = 1,
    DurableRequiresReview = 2,
    DurableAllowed = 3,
}

/// One level on each axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capability {
    pub content_fidelity: ContentFidelity,
    pub locality: Locality,
    pub learning_scope: LearningScope,
    pub mutation_authority: MutationAuthority,
}

impl Capability {
    pub const NONE: Self = Self {
        content_fidelity: ContentFidelity::None,
        locality: Locality::Blocked,
        learning_scope: LearningScope::None,
        mutation_authority: MutationAuthority::None,
    };

    pub const ALL: Self = Self {
        content_fidelity: ContentFidelity::Full,
        locality: Locality::ApprovedExternal,
        learning_scope: LearningScope::GlobalAllowed,
        mutation_authority: MutationAuthority::DurableAllowed,
    };

    /// The tighter level on each axis.
    #[must_use]
    pub fn meet(self, other: Self) -> Self {
        Self {
            content_fidelity: self.content_fidelity.min(other.content_fidelity),
            locality: self.locality.min(other.locality),
            learning_scope: self.learning_scope.min(other.learning_scope),
            mutation_authority: self.mutation_authority.min(other.mutation_authority),
        }
    }
}
