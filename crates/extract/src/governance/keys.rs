//! Recognises access keys: however they are spelt, and when they are misspelt.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccessKey {
    Classification,
    Domain,
    AiAccess,
    EmbargoUntil,
    PiiFlags,
}

/// Real words that happen to lie close to an access key.
const UNRELATED: [&str; 3] = ["clarification", "calcification", "apiaccess"];

/// Drops case and separators, so that `ai-access` and `aiAccess` are one key.
pub(crate) fn squeeze(key: &str) -> String {
    // A Japanese or Chinese keyboard may type Latin letters at full width.
    let narrow = |c: char| match c {
        'Ａ'..='ｚ' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    };
    key.chars().filter(|c| c.is_alphanumeric()).map(narrow).flat_map(char::to_lowercase).collect()
}

impl AccessKey {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Classification => "classification",
            Self::Domain => "domain",
            Self::AiAccess => "ai_access",
            Self::EmbargoUntil => "embargo_until",
            Self::PiiFlags => "pii_flags",
        }
    }

    pub(crate) fn exact(key: &str) -> Option<Self> {
        match squeeze(key).as_str() {
            "classification" => Some(Self::Classification),
            "domain" | "domains" => Some(Self::Domain),
            "aiaccess" => Some(Self::AiAccess),
            "embargountil" => Some(Self::EmbargoUntil),
            "piiflags" | "piiflag" => Some(Self::PiiFlags),
            _ => None,
        }
    }

    /// The access key that `key` is, or was probably meant to be.
    pub(crate) fn like(key: &str) -> Option<Self> {
        let key = squeeze(key);
        if key.len() > 40 || UNRELATED.contains(&key.as_str()) {
            return None;
        }
        let within = |edits, word| strsim::damerau_levenshtein(&key, word) <= edits;
        if within(2, "classification") || key.ends_with("classification") || key == "classified" {
            Some(Self::Classification)
        } else if within(1, "domain") || within(1, "domains") {
            Some(Self::Domain)
        } else if within(1, "aiaccess") || (key.starts_with("ai") && within(2, "aiaccess")) {
            Some(Self::AiAccess)
        } else if key.starts_with("pi") && within(1, "piiflags") {
            Some(Self::PiiFlags)
        } else {
            (within(2, "embargountil") || key.starts_with("embargo")).then_some(Self::EmbargoUntil)
        }
    }

    /// The access key that a line starts with, whatever follows it.
    pub(crate) fn starting(line: &str) -> Option<Self> {
        let line = line.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '#');
        if line.starts_with('#') {
            return None;
        }
        let key = line.split(SEPARATORS).next().unwrap_or(line);
        let mut words = line.split_whitespace();
        // With no separator, as in `classification restricted`, the line is short.
        let unseparated = key == line && words.clone().count() <= 4;
        Self::like(key).or_else(|| {
            let (first, second) = (words.next()?, words.next().unwrap_or(""));
            let key = Self::like(first).or_else(|| Self::like(&format!("{first}{second}")));
            key.filter(|_| unseparated)
        })
    }

    /// The access key that a line of unparsed metadata uses as a key, anywhere in it.
    pub(crate) fn mentioned(line: &str) -> Option<Self> {
        Self::starting(line).or_else(|| {
            let mut pieces = line.split(SEPARATORS);
            pieces.next_back();
            pieces.find_map(|before| {
                let is_key = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-');
                Self::like(before.split(|c| !is_key(c)).rfind(|word| !word.is_empty())?)
            })
        })
    }
}

/// What stands between a key and its value. The last is the full-width colon.
pub(crate) const SEPARATORS: [char; 3] = [':', '=', '：'];
