//! What may be said about a document, whatever may be done with it.

use serde::{Deserialize, Serialize};

use crate::{ContentFidelity, named};

named! {
    /// How precisely such documents may be counted.
    pub enum CountMode {
        None = "none",
        Bucketed = "bucketed",
        Exact = "exact",
    }
}

named! {
    /// How much of the reason for a refusal may be given.
    pub enum ReasonFidelity {
        None = "none",
        Generic = "generic",
        Redacted = "redacted",
        Full = "full",
    }
}

/// The disclosure vector: each thing that might be told, on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Disclosure {
    pub existence: bool,
    pub container_type: bool,
    pub topic_label: bool,
    pub title: bool,
    pub count: CountMode,
    pub reason: ReasonFidelity,
}

named! {
    /// A summary of a [`Disclosure`]. It is always derived, so the two cannot disagree.
    pub enum DisclosureClass {
        NotDisclosable = "not_disclosable",
        ExistenceOnly = "existence_only",
        GenericSafeLabelOnly = "generic_safe_label_only",
        RedactedSummary = "redacted_summary",
        Full = "full",
    }
}

impl Disclosure {
    pub const NONE: Self = Self {
        existence: false,
        container_type: false,
        topic_label: false,
        title: false,
        count: CountMode::None,
        reason: ReasonFidelity::None,
    };

    pub const EXISTENCE: Self = Self { existence: true, ..Self::NONE };

    /// What kind of thing it is, and roughly how many there are.
    pub const SAFE_LABEL: Self = Self {
        container_type: true,
        topic_label: true,
        count: CountMode::Bucketed,
        ..Self::EXISTENCE
    };

    pub const ALL: Self = Self {
        existence: true,
        container_type: true,
        topic_label: true,
        title: true,
        count: CountMode::Exact,
        reason: ReasonFidelity::Full,
    };

    /// Only what both allow.
    #[must_use]
    pub fn meet(self, other: Self) -> Self {
        Self {
            existence: self.existence && other.existence,
            container_type: self.container_type && other.container_type,
            topic_label: self.topic_label && other.topic_label,
            title: self.title && other.title,
            count: self.count.min(other.count),
            reason: self.reason.min(other.reason),
        }
    }

    pub fn class(self) -> DisclosureClass {
        if !self.existence {
            DisclosureClass::NotDisclosable
        } else if self.title
            || self.count == CountMode::Exact
            || self.reason == ReasonFidelity::Full
        {
            DisclosureClass::Full
        } else if self.reason != ReasonFidelity::None {
            DisclosureClass::RedactedSummary
        } else if self.container_type || self.topic_label || self.count == CountMode::Bucketed {
            DisclosureClass::GenericSafeLabelOnly
        } else {
            DisclosureClass::ExistenceOnly
        }
    }
}

impl DisclosureClass {
    /// The most content that can be used without saying more than this class allows.
    pub(crate) fn content_ceiling(self) -> ContentFidelity {
        match self {
            Self::NotDisclosable => ContentFidelity::None,
            Self::ExistenceOnly => ContentFidelity::SafeLabel,
            Self::GenericSafeLabelOnly => ContentFidelity::ReferenceOnly,
            Self::RedactedSummary => ContentFidelity::Redacted,
            Self::Full => ContentFidelity::Full,
        }
    }
}

/// A count, blurred for [`CountMode::Bucketed`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CountBucket {
    None,
    One,
    #[serde(rename = "a few")]
    AFew,
    Several,
    Multiple,
}

impl From<usize> for CountBucket {
    fn from(count: usize) -> Self {
        match count {
            0 => Self::None,
            1 => Self::One,
            2..=5 => Self::AFew,
            6..=10 => Self::Several,
            _ => Self::Multiple,
        }
    }
}
