//! The lattice: capability and disclosure, always met together.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{
    Capability, ContentFidelity, CountMode, Disclosure, DisclosureClass, LearningScope, Locality,
    MutationAuthority,
};

/// A cap on what may be done with a document and said about it.
///
/// ```
/// use vouchsafe_policy::Permission;
///
/// // Hidden beats withheld.
/// assert_eq!(Permission::WITHHELD.meet(Permission::HIDDEN), Permission::HIDDEN);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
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
    pub const METADATA: Self = Self::content(ContentFidelity::ReferenceOnly);

    /// Unusable, but counted in a bucket.
    pub const WITHHELD: Self = Self {
        capability: Capability::NONE,
        disclosure: Disclosure { existence: true, count: CountMode::Bucketed, ..Disclosure::NONE },
    };

    /// No trace: the bottom of the lattice.
    pub const HIDDEN: Self = Self { capability: Capability::NONE, disclosure: Disclosure::NONE };

    /// This and the next three cap one axis.
    pub const fn content(content_fidelity: ContentFidelity) -> Self {
        Self { capability: Capability { content_fidelity, ..Capability::ALL }, ..Self::OPEN }
    }

    pub const fn locality(locality: Locality) -> Self {
        Self { capability: Capability { locality, ..Capability::ALL }, ..Self::OPEN }
    }

    pub const fn learning(learning_scope: LearningScope) -> Self {
        Self { capability: Capability { learning_scope, ..Capability::ALL }, ..Self::OPEN }
    }

    pub const fn mutation(mutation_authority: MutationAuthority) -> Self {
        Self { capability: Capability { mutation_authority, ..Capability::ALL }, ..Self::OPEN }
    }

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

/// Each axis by name, as it is stored.
type Stored = BTreeMap<String, String>;

impl From<Permission> for Stored {
    fn from(Permission { capability: can, disclosure: says }: Permission) -> Self {
        let fields: [(&str, &dyn ToString); 10] = [
            ("content_fidelity", &can.content_fidelity),
            ("locality", &can.locality),
            ("learning_scope", &can.learning_scope),
            ("mutation_authority", &can.mutation_authority),
            ("existence", &says.existence),
            ("container_type", &says.container_type),
            ("topic_label", &says.topic_label),
            ("title", &says.title),
            ("count", &says.count),
            ("reason", &says.reason),
        ];
        fields.into_iter().map(|(name, level)| (name.into(), level.to_string())).collect()
    }
}

impl From<Stored> for Permission {
    /// An axis that is missing or unknown is closed, and the others stand.
    fn from(stored: Stored) -> Self {
        fn read<T: FromStr>(stored: &Stored, name: &str, closed: T) -> T {
            stored.get(name).and_then(|level| level.parse().ok()).unwrap_or(closed)
        }
        let Self { capability: can, disclosure: says } = Self::HIDDEN;
        Self {
            capability: Capability {
                content_fidelity: read(&stored, "content_fidelity", can.content_fidelity),
                locality: read(&stored, "locality", can.locality),
                learning_scope: read(&stored, "learning_scope", can.learning_scope),
                mutation_authority: read(&stored, "mutation_authority", can.mutation_authority),
            },
            disclosure: Disclosure {
                existence: read(&stored, "existence", says.existence),
                container_type: read(&stored, "container_type", says.container_type),
                topic_label: read(&stored, "topic_label", says.topic_label),
                title: read(&stored, "title", says.title),
                count: read(&stored, "count", says.count),
                reason: read(&stored, "reason", says.reason),
            },
        }
    }
}
