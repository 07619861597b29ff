//! The lattice: capability and disclosure, always met together.

use crate::{Capability, ContentFidelity, CountMode, Disclosure, DisclosureClass};

/// A cap on what may be done with a document and said about it.
///
/// ```
/// use vouchsafe_policy::Permission;
///
/// // Hidden beats withheld.
/// assert_eq!(Permission::WITHHELD.meet(Permission::HIDDEN), Permission::HIDDEN);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Permission {
    pub capability: Capability,
    pub disclosure: Disclosure,
}

/// The result of all meets, with content capped to what may be disclosed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effective {
    pub capability: Capability,
    pub disclosure: Disclosure,
    pub class: DisclosureClass,
}

impl Permission {
    pub const OPEN: Self = Self { capability: Capability::ALL, disclosure: Disclosure::ALL };

    /// The title and metadata, without the text.
    pub const METADATA: Self = Self {
        capability: Capability {
            content_fidelity: ContentFidelity::ReferenceOnly,
            ..Capability::ALL
        },
        disclosure: Disclosure::ALL,
    };

    /// Unusable, but counted in a bucket.
    pub const WITHHELD: Self = Self {
        capability: Capability::NONE,
        disclosure: Disclosure { existence: true, count: CountMode::Bucketed, ..Disclosure::NONE },
    };

    /// No trace: the bottom of the lattice.
    pub const HIDDEN: Self = Self { capability: Capability::NONE, disclosure: Disclosure::NONE };

    #[must_use]
    pub fn meet(self, other: Self) -> Self {
        Self {
            capability: self.capability.meet(other.capability),
            disclosure: self.disclosure.meet(other.disclosure),
        }
    }

    /// Derives the disclosure class, and lowers content to fit it.
    pub fn effective(self) -> Effective {
        let class = self.disclosure.class();
        let content_fidelity = self.capability.content_fidelity.min(class.content_ceiling());
        Effective {
            capability: Capability { content_fidelity, ..self.capability },
            disclosure: self.disclosure,
            class,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{LearningScope, Locality, MutationAuthority, ReasonFidelity};

    prop_compose! {
        fn permission()(
            content_fidelity in {
                use ContentFidelity::*;
                select(vec![None, SafeLabel, ReferenceOnly, Redacted, Full])
            },
            locality in {
                use Locality::*;
                select(vec![Blocked, LocalOnly, ApprovedExternal])
            },
            learning_scope in {
                use LearningScope::*;
                select(vec![None, AuditOnly, SameScopeOnly, SameFirewallOnly, Partitioned, GlobalAllowed])
            },
            mutation_authority in {
                use MutationAuthority::*;
                select(vec![None, CandidateOnly, DurableRequiresReview, DurableAllowed])
            },
            [existence, container_type, topic_label, title] in any::<[bool; 4]>(),
            count in select(vec![CountMode::None, CountMode::Bucketed, CountMode::Exact]),
            reason in {
                use ReasonFidelity::*;
                select(vec![None, Generic, Redacted, Full])
            },
        ) -> Permission {
            Permission {
                capability: Capability { content_fidelity, locality, learning_scope, mutation_authority },
                disclosure: Disclosure { existence, container_type, topic_label, title, count, reason },
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_meet_is_a_bounded_semilattice(a in permission(), b in permission(), c in permission()) {
            prop_assert_eq!(a.meet(b), b.meet(a));
            prop_assert_eq!(a.meet(b).meet(c), a.meet(b.meet(c)));
            prop_assert_eq!(a.meet(a), a);
            prop_assert_eq!(a.meet(Permission::OPEN), a);
            prop_assert_eq!(a.meet(Permission::HIDDEN), Permission::HIDDEN);
        }

        #[test]
        fn an_added_input_never_widens_the_result(a in permission(), b in permission()) {
            let (before, after) = (a.effective(), a.meet(b).effective());
            prop_assert!(after.class <= before.class);
            prop_assert_eq!(after.capability.meet(before.capability), after.capability);
        }
    }

    #[test]
    fn content_is_lowered_to_what_may_be_disclosed() {
        let only_exists = Permission {
            capability: Capability::ALL,
            disclosure: Disclosure { existence: true, ..Disclosure::NONE },
        };
        let effective = only_exists.effective();
        assert_eq!(effective.class, DisclosureClass::ExistenceOnly);
        assert_eq!(effective.capability.content_fidelity, ContentFidelity::SafeLabel);
        assert_eq!(effective.capability.locality, Locality::ApprovedExternal);
    }
}
