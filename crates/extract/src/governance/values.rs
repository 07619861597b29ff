//! The fields that take one of a few words.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::keys::squeeze;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {field} {value:?}: {help}")]
pub struct UnknownValue {
    pub field: &'static str,
    pub value: String,
    pub help: String,
}

/// Defines an enum that parses in any letter case and with any separator.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident as $field:literal { $($(#[$mark:meta])* $variant:ident = $word:literal),+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, ToSchema)]
        #[serde(rename_all = "snake_case")]
        pub enum $name { $($(#[$mark])* $variant),+ }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word),+ }
            }
        }

        impl FromStr for $name {
            type Err = UnknownValue;

            fn from_str(text: &str) -> Result<Self, UnknownValue> {
                choose($field, text, &[$($word),+]).map(|index| Self::ALL[index])
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.as_str())
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                String::deserialize(input)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}

fn choose(field: &'static str, text: &str, words: &[&str]) -> Result<usize, UnknownValue> {
    // `!public` and `public?` are not `public`.
    let plain = |c: char| c.is_alphanumeric() || c.is_whitespace() || matches!(c, '_' | '-');
    let wanted = text.chars().all(plain).then(|| squeeze(text));
    words.iter().position(|word| Some(squeeze(word)) == wanted).ok_or_else(|| {
        let (most, last) = words.split_at(words.len() - 1);
        UnknownValue {
            field,
            value: text.chars().take(80).collect(),
            help: format!("use {} or {}", most.join(", "), last[0]),
        }
    })
}

words! {
    /// Ordered from the most open to the tightest.
    #[derive(Default)]
    Classification as "classification" {
        Public = "public",
        #[default]
        Internal = "internal",
        Confidential = "confidential",
        Restricted = "restricted"
    }
}

words! {
    /// What an agent gets. Ordered from the most open to the tightest.
    #[derive(Default)]
    AiAccess as "ai_access" {
        #[default]
        Full = "full",
        RetrievalOnly = "retrieval_only",
        None = "none"
    }
}

words! {
    #[derive(Default)]
    Authority as "authority_level" {
        Canonical = "canonical",
        #[default]
        Reference = "reference",
        Draft = "draft",
        Deprecated = "deprecated"
    }
}

words! {
    Status as "status" { Active = "active", Paused = "paused", Archived = "archived", Draft = "draft" }
}

words! {
    SourceType as "source_type" {
        Policy = "policy",
        Standard = "standard",
        Reference = "reference",
        Note = "note",
        External = "external",
        Derived = "derived"
    }
}
