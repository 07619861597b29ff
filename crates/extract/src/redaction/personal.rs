//! Finds personal data by its shape. In doubt it finds too much.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Personal {
    Email,
    Phone,
    /// National, passport, tax, account and card numbers.
    Identity,
}

struct Patterns {
    email: Regex,
    /// Groups of digits, as both phone and identity numbers are written.
    digits: Regex,
    date: Regex,
    short_phone: Regex,
    lettered_identity: Regex,
}

static PATTERNS: LazyLock<Result<Patterns, regex::Error>> = LazyLock::new(|| {
    Ok(Patterns {
        email: Regex::new(
            r"[\p{L}\p{N}][\p{L}\p{M}\p{N}._%+'\\-]*(?:[@＠]|%40|&#64;|&commat;| ?[\[(]at[\])] ?)[\p{L}\p{N}-]+(?:\\?\.[\p{L}\p{M}\p{N}-]+)+",
        )?,
        digits: Regex::new(r"[+＋]?\(?\d(?:(?:[\p{Zs}\p{Pd}./()\\]|\n){0,3}\d)+")?,
        date: Regex::new(
            r"\b(?:(?:19|20)\d\d[-/.](?:0?[1-9]|1[0-2])[-/.][0-3]?\d|[0-3]?\d[-/.] ?[0-3]?\d[-/.] ?(?:19|20)\d\d)\b",
        )?,
        short_phone: Regex::new(
            r"^(?:[+＋(].*|\d{3}[\p{Pd} .]\d{4}|\d{4}[ ]\d{4}|0.*|(?:\d\d ){3}\d\d)$",
        )?,
        lettered_identity: Regex::new(
            r"(?x)(?-u:\b)(?:
                [A-Za-z]{2}\ ?[0-9]{2}\ ?[0-9]{2}\ ?[0-9]{2}\ ?[A-Da-d]    # National Insurance
              | [A-Z]{2}[0-9]{2}(?:\ ?[A-Z0-9]{4}){3,7}(?:\ ?[A-Z0-9]{1,3})?    # IBAN
              | [A-Z]{6}[0-9]{2}[A-Z][0-9]{2}[A-Z][0-9]{3}[A-Z]    # codice fiscale
              | [A-Z]{5}[0-9]{4}[A-Z]    # PAN
              | [A-Z]{1,3}-?[0-9]{6,12}-?[A-Z]?
              | [0-9]{7,9}-?[A-Z]{1,2}
            )(?-u:\b)",
        )?,
    })
});

impl Personal {
    pub const ALL: [Self; 3] = [Self::Email, Self::Phone, Self::Identity];
    /// The flag that stands for them all.
    pub const EVERY_KIND: &str = "all";

    /// The kinds that a value of `pii_flags` names.
    pub fn named(flag: &str) -> Option<&'static [Self]> {
        let flag = crate::governance::keys::squeeze(flag);
        let stem = ["numbers", "number", "addresses", "address"]
            .iter()
            .find_map(|end| flag.strip_suffix(end));
        Some(match stem.unwrap_or(&flag) {
            "email" | "emails" | "mail" => &[Self::Email],
            "phone" | "phones" | "telephone" | "tel" | "mobile" | "fax" => &[Self::Phone],
            "id" | "ids" | "identity" | "nationalid" | "ssn" | "socialsecurity" | "nino"
            | "nhs" | "passport" | "taxid" | "iban" | "card" | "creditcard" => &[Self::Identity],
            Self::EVERY_KIND | "true" | "yes" => &Self::ALL,
            _ => return None,
        })
    }

    /// An unknown flag stands for every kind.
    pub fn flagged(flags: &[String]) -> BTreeSet<Self> {
        flags.iter().flat_map(|flag| Self::named(flag).unwrap_or(&Self::ALL)).copied().collect()
    }

    pub fn find(self, text: &str) -> Vec<Range<usize>> {
        let Ok(patterns) = &*PATTERNS else { return Vec::from_iter(Some(0..text.len())) };
        let all =
            |pattern: &Regex| Vec::from_iter(pattern.find_iter(text).map(|found| found.range()));
        match self {
            Self::Email => all(&patterns.email),
            Self::Phone => patterns.numbers(text, |number, digits| {
                digits >= 9 || (digits >= 7 && patterns.short_phone.is_match(number))
            }),
            Self::Identity => {
                [all(&patterns.lettered_identity), patterns.numbers(text, |_, digits| digits >= 8)]
                    .concat()
            }
        }
    }
}

impl Patterns {
    /// The groups of digits that pass a test, which also gets how many digits they have.
    fn numbers(&self, text: &str, passes: impl Fn(&str, usize) -> bool) -> Vec<Range<usize>> {
        let digits = |text: &str| text.chars().filter(|character| character.is_numeric()).count();
        let is_wanted = |number: &regex::Match| {
            let dated: usize =
                self.date.find_iter(number.as_str()).map(|date| digits(date.as_str())).sum();
            // A date may be followed by its hour, or by the number of the next item in a list.
            let is_a_date = dated > 0
                && digits(number.as_str()) - dated <= 2
                && !number.as_str().starts_with('+');
            !is_a_date && passes(number.as_str(), digits(number.as_str()))
        };
        self.digits.find_iter(text).filter(is_wanted).map(|number| number.range()).collect()
    }
}
