//! What goes into a meet. Each input can only take away.

use std::borrow::Cow;

use crate::{
    Action, Ask, Capability, ContentFidelity, Destination, Disclosure, LearningScope, Locality,
    MutationAuthority, Permission, named,
};

/// The name of a rule, as explanations and the audit log give it.
pub type Rule = Cow<'static, str>;

#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub rule: Rule,
    pub action: Action,
    /// `None` is every destination.
    pub destination: Option<Destination>,
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Cap(Permission),
    /// What a document's scope asks of anything but reading.
    Floor(Floor),
    Oblige(Obligation),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Floor {
    Closed,
    /// Closed until a person has answered.
    Question,
    SafeLabel,
    ReferenceOnly,
}

named! {
    /// What must be done if the action goes ahead.
    pub enum Obligation {
        /// Nothing may show that the document exists.
        HideExistence = "hide_existence",
        /// A person must confirm it first.
        Confirm = "confirm",
        /// Give the opening lines alone.
        Preview = "preview",
        Redact = "redact",
        /// Give the file byte for byte.
        Verbatim = "verbatim",
        /// Say on the copy how it is protected.
        Label = "label",
        /// Commit the audit event before anything leaves.
        Record = "record",
    }
}

named! {
    /// How far a library's documents may be used beyond reading, from the least to the most.
    #[derive(Default)]
    pub enum Profile {
        /// Nothing is exported, remembered or learnt.
        Closed = "closed",
        /// Nothing is exported, and what is remembered waits for review.
        Strict = "strict",
        /// Exports are redacted, and none goes outside.
        Guarded = "guarded",
        #[default]
        Open = "open",
    }
}

impl Input {
    pub fn new(rule: impl Into<Rule>, action: Action, effect: Effect) -> Self {
        Self { rule: rule.into(), action, destination: None, effect }
    }

    pub(crate) fn applies_to(&self, ask: Ask) -> bool {
        self.action == ask.action && self.destination.is_none_or(|own| Some(own) == ask.destination)
    }
}

impl Floor {
    pub(crate) fn permission(self) -> Permission {
        let local = |content_fidelity| Capability {
            content_fidelity,
            locality: Locality::LocalOnly,
            ..Capability::NONE
        };
        let (capability, disclosure) = match self {
            Self::Closed => return Permission::HIDDEN,
            Self::Question => (Capability::NONE, Disclosure::EXISTENCE),
            Self::SafeLabel => (local(ContentFidelity::SafeLabel), Disclosure::SAFE_LABEL),
            Self::ReferenceOnly => (
                Capability {
                    learning_scope: LearningScope::AuditOnly,
                    mutation_authority: MutationAuthority::CandidateOnly,
                    ..local(ContentFidelity::ReferenceOnly)
                },
                Disclosure::SAFE_LABEL,
            ),
        };
        Permission { capability, disclosure }
    }
}

impl Obligation {
    /// Both cannot be met, so the action is refused.
    pub(crate) const CONFLICTS: [[Self; 2]; 3] = [
        [Self::HideExistence, Self::Confirm],
        [Self::Redact, Self::Verbatim],
        [Self::Preview, Self::Verbatim],
    ];

    /// Whether meeting this one leaves nothing for the other to do.
    pub(crate) fn dominates(self, other: Self) -> bool {
        self == Self::HideExistence && matches!(other, Self::Preview | Self::Redact | Self::Label)
    }

    pub(crate) fn cap(self) -> Permission {
        match self {
            Self::HideExistence => Permission { disclosure: Disclosure::NONE, ..Permission::OPEN },
            Self::Preview | Self::Redact => Permission::content(ContentFidelity::Redacted),
            _ => Permission::OPEN,
        }
    }
}

impl Profile {
    /// No profile narrows reading.
    pub(crate) fn cap(self, action: Action) -> Permission {
        use {
            ContentFidelity as Content, LearningScope as Learning, MutationAuthority as Mutation,
        };
        let (content, learning, mutation) = match self {
            Self::Open => return Permission::OPEN,
            Self::Guarded => (Content::Redacted, Learning::Partitioned, Mutation::DurableAllowed),
            Self::Strict => {
                (Content::ReferenceOnly, Learning::SameScopeOnly, Mutation::DurableRequiresReview)
            }
            Self::Closed => (Content::None, Learning::None, Mutation::None),
        };
        match action {
            Action::Read => Permission::OPEN,
            Action::Export => {
                Permission::content(content).meet(Permission::locality(Locality::LocalOnly))
            }
            Action::Remember => Permission::mutation(mutation),
            Action::Learn => Permission::learning(learning),
        }
    }
}
