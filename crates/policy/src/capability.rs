//! What may be done with a document: four independent chains, tightest first.

use crate::named;

named! {
    /// How much of the content may be used.
    pub enum ContentFidelity {
        None = "none",
        SafeLabel = "safe_label",
        ReferenceOnly = "reference_only",
        Redacted = "redacted",
        Full = "full",
    }
}

named! {
    /// Where the content may go.
    pub enum Locality {
        Blocked = "blocked",
        LocalOnly = "local_only",
        ApprovedExternal = "approved_external",
    }
}

named! {
    /// How far signals drawn from the content may spread.
    pub enum LearningScope {
        None = "none",
        AuditOnly = "audit_only",
        SameScopeOnly = "same_scope_only",
        SameFirewallOnly = "same_firewall_only",
        Partitioned = "partitioned",
        GlobalAllowed = "global_allowed",
    }
}

named! {
    /// Whether anything derived from the content may be stored.
    pub enum MutationAuthority {
        None = "none",
        CandidateOnly = "candidate_only",
        DurableRequiresReview = "durable_requires_review",
        DurableAllowed = "durable_allowed",
    }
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
