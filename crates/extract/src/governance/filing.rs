//! Where a document stands in a filing: its part, its dates, and what it is a version of. These
//! keys are kept among the unknown ones, since other tools use the same names in other senses.

use std::borrow::Cow;
use std::str::FromStr;

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

use super::Governance;
use super::keys::squeeze;

const VERSION_OF: &str = "versionof";
const KEYS: [&str; 7] = [
    "part",
    VERSION_OF,
    "versionkind",
    "filingdate",
    "rulingdate",
    "effectivedate",
    "docketentrydate",
];

/// The one that takes precedence comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum VersionKind {
    Amended,
    Corrected,
    Reissued,
    SealedUnredacted,
    PublicRedacted,
    Original,
}

impl VersionKind {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Amended => "amended",
            Self::Corrected => "corrected",
            Self::Reissued => "reissued",
            Self::SealedUnredacted => "sealed, unredacted",
            Self::PublicRedacted => "public, redacted",
            Self::Original => "original",
        }
    }
}

impl FromStr for VersionKind {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(match squeeze(text).as_str() {
            "amended" => Self::Amended,
            "corrected" => Self::Corrected,
            "reissued" => Self::Reissued,
            "sealedunredacted" | "sealed" | "unredacted" => Self::SealedUnredacted,
            "publicredacted" | "redacted" => Self::PublicRedacted,
            "original" | "originalasfiled" => Self::Original,
            _ => return Err(UNKNOWN_KIND),
        })
    }
}

const UNKNOWN_KIND: &str =
    "it is not amended, corrected, reissued, sealed_unredacted, public_redacted or original";

const PARTS: [&str; 4] = ["leadargument", "argument", "exhibit", "order"];

/// A part's name, spelt so that `Proposed Order` meets `orders`, and `Ex. A` meets `Exhibit A`.
pub fn part_name(text: &str) -> String {
    let text = text.trim().to_lowercase();
    let short =
        ["ex.", "ex ", "exh.", "exh "].into_iter().find_map(|short| text.strip_prefix(short));
    let name = squeeze(&short.map_or(text.clone(), |rest| format!("exhibit {rest}")));
    let name = name.trim_start_matches("proposed");
    name.strip_suffix('s').filter(|one| PARTS.contains(one)).unwrap_or(name).into()
}

impl Governance {
    /// The one value under an unknown key, however that key is spelt.
    pub fn extra_text(&self, key: &str) -> Option<Cow<'_, str>> {
        let wanted = (!self.extra.is_empty()).then(|| squeeze(key))?;
        match self.extra.iter().find(|(own, _)| squeeze(own) == wanted)?.1 {
            Value::String(text) => Some(text.trim().into()),
            Value::Number(number) => Some(number.to_string().into()),
            // YAML reads `[[motion]]` as a list within a list.
            Value::Array(items) => items.first()?[0].as_str().map(Cow::from),
            _ => None,
        }
    }

    /// Whether it is this part, which [`part_name`] has spelt. A lead argument is an argument too,
    /// and Exhibit A an exhibit.
    pub fn is_part(&self, name: &str) -> bool {
        let own = self.extra_text("part").map(|part| part_name(&part));
        own.is_some_and(|own| {
            own == name
                || (PARTS.contains(&name)
                    && [&*own, own.trim_start_matches("lead")]
                        .iter()
                        .any(|own| own.starts_with(name)))
        })
    }

    pub fn version_of(&self) -> Option<Cow<'_, str>> {
        self.extra_text(VERSION_OF)
    }

    pub fn version_kind(&self) -> VersionKind {
        let kind = self.extra_text("versionkind").and_then(|kind| kind.parse().ok());
        kind.unwrap_or(VersionKind::Original)
    }

    /// Puts another name in `version_of`, or takes that out.
    pub fn set_version_of(&mut self, name: Option<String>) {
        self.extra.retain(|key, _| squeeze(key) != VERSION_OF);
        self.extra.extend(name.map(|name| ("version_of".into(), name.into())));
    }

    /// Drops every unknown key but those of a filing whose value `keep` admits.
    pub fn keep_filing(&mut self, keep: impl Fn(&str) -> bool) {
        self.extra.retain(|key, value| Self::is_filing_key(key) && keep(&value.to_string()));
    }

    pub fn is_filing_key(key: &str) -> bool {
        KEYS.contains(&squeeze(key).as_str())
    }
}
