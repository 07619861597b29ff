//! The words to be erased, and how they are found and masked.

use std::collections::BTreeSet;
use std::ops::Range;

use regex::bytes::{Regex, RegexBuilder};
use serde_json::Value;
use sha2::{Digest, Sha256};
use vouchsafe_extract::one_line;
use vouchsafe_extract::redaction::{MASK, Searchable, joined, letters_of, masked};
use vouchsafe_formats::unshown_text;

use crate::typed_text::cleaned;
use crate::{Error, Result};

const MAX_TERMS: usize = 100;
const MAX_TERM_CHARS: usize = 200;
const MIN_BYTES: usize = 3;
/// Fewer turn up by chance in compressed bytes.
const MIN_RAW_BYTES: usize = 8;

#[derive(Clone)]
pub(crate) struct Words {
    terms: Vec<String>,
    /// Each word of each term.
    parts: BTreeSet<String>,
    raw: Option<Regex>,
}

/// Tidied, and each once.
pub(crate) fn checked_terms<'a>(
    given: impl IntoIterator<Item = &'a String>,
) -> Result<Vec<String>> {
    let mut terms = Vec::<String>::new();
    for term in given.into_iter().filter_map(|term| one_line(&cleaned(term))) {
        if letters_of(&term).len() < MIN_BYTES || term.chars().count() > MAX_TERM_CHARS {
            let message = format!(
                "a name or term has from {MIN_BYTES} letters to {MAX_TERM_CHARS} characters"
            );
            return Err(Error::invalid(message));
        } else if terms.len() == MAX_TERMS {
            return Err(Error::invalid(format!("give at most {MAX_TERMS} names or terms")));
        } else if terms.iter().all(|known| letters_of(known) != letters_of(&term)) {
            terms.push(term);
        }
    }
    Ok(terms)
}

fn split(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// A name may run across two cells or out of a link, and one mask over it would break those.
fn between_markup(text: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let (mut pieces, mut start) = (Vec::new(), range.start);
    for piece in text[range].split(['|', '*', '`', '[', ']', '(', ')']) {
        let from = start + piece.len() - piece.trim_start().len();
        pieces
            .extend(piece.contains(char::is_alphanumeric).then(|| from..from + piece.trim().len()));
        start += piece.len() + 1;
    }
    pieces
}

/// In UTF-8 and in UTF-16, with any few marks between its words.
fn raw_pattern(term: &str) -> String {
    let spelt = |word: &str| {
        let letters = word.chars().map(|c| match c.is_ascii() {
            true => format!("{c}\\x00?"),
            false => String::from_iter(c.to_string().bytes().map(|byte| format!("\\x{byte:02x}"))),
        });
        String::from_iter(letters)
    };
    format!("\\b{}", Vec::from_iter(split(term).map(spelt)).join("[^a-z0-9]{0,4}"))
}

impl Words {
    pub(crate) fn new(terms: Vec<String>) -> Self {
        let long = terms.iter().filter(|term| letters_of(term).len() >= MIN_RAW_BYTES);
        let patterns = Vec::from_iter(long.map(|term| {
            raw_pattern(term).replace("\\b", if term.is_ascii() { "\\b" } else { "" })
        }));
        let raw =
            RegexBuilder::new(&patterns.join("|")).unicode(false).case_insensitive(true).build();
        Self {
            parts: terms.iter().flat_map(|term| split(term)).map(letters_of).collect(),
            raw: raw.ok().filter(|_| !patterns.is_empty()),
            terms,
        }
    }

    pub(crate) fn terms(&self) -> &[String] {
        &self.terms
    }

    /// The words of its longer terms, each by itself.
    pub(super) fn in_part(&self) -> Self {
        let parts =
            self.terms.iter().filter(|term| !term.contains('@')).flat_map(|term| split(term));
        Self::new(parts.filter(|part| part.len() >= MIN_BYTES).map(str::to_owned).collect())
    }

    /// In bytes.
    pub(crate) fn ranges(&self, text: &str) -> Vec<Range<usize>> {
        if self.terms.is_empty() || text.is_empty() {
            return Vec::new();
        }
        let searchable = Searchable::new(text);
        let found = joined(self.terms.iter().flat_map(|term| searchable.find_name(term)));
        found.into_iter().flat_map(|range| between_markup(text, range)).collect()
    }

    pub(crate) fn are_in(&self, text: &str) -> bool {
        !self.ranges(text).is_empty()
    }

    /// In any text of some JSON, or else in the text as it stands.
    pub(crate) fn are_in_stored(&self, text: &str) -> bool {
        let json = text.starts_with(['{', '[']).then(|| serde_json::from_str(text).ok()).flatten();
        json.map_or_else(|| self.are_in(text), |json| self.are_in(&texts_of(&json)))
    }

    /// In what a converted file holds beside its text.
    pub(crate) fn are_in_file(&self, bytes: &[u8]) -> bool {
        self.are_in_bytes(bytes) || self.are_in(&unshown_text(bytes))
    }

    /// In a file's bytes as they stand, such as a picture's caption.
    pub(crate) fn are_in_bytes(&self, bytes: &[u8]) -> bool {
        self.raw.as_ref().is_some_and(|raw| raw.is_match(bytes))
    }

    pub(super) fn has_fragment(&self, word: &str) -> bool {
        let word = letters_of(word);
        word.len() >= MIN_BYTES
            && self.parts.iter().any(|part| part.starts_with(&word) || part.ends_with(&word))
    }

    /// Gives whether anything changed.
    pub(crate) fn mask(&self, text: &mut String) -> bool {
        let ranges = self.ranges(text);
        let is_found = !ranges.is_empty();
        if is_found {
            *text = masked(text, ranges, &[]).map_or(MASK.into(), |(text, _)| text);
        }
        is_found
    }

    pub(super) fn mask_json(&self, json: &mut Value) {
        match json {
            Value::String(text) => _ = self.mask(text),
            Value::Number(number) if self.are_in(&number.to_string()) => *json = MASK.into(),
            Value::Array(items) => items.iter_mut().for_each(|item| self.mask_json(item)),
            Value::Object(fields) => {
                fields.retain(|key, _| !self.are_in(key));
                fields.values_mut().for_each(|value| self.mask_json(value));
            }
            _ => {}
        }
    }

    /// Each stands as `erased-` and a few digits of its own, so that two paths stay apart.
    pub(crate) fn masked_path(&self, path: &str) -> String {
        self.ranges(path).into_iter().rev().fold(path.to_owned(), |mut path, range| {
            let mark = hex::encode(&Sha256::digest(&path[range.clone()])[..2]);
            path.replace_range(range, &format!("erased-{mark}"));
            path
        })
    }

    /// The folder that was imported stays as it is named, or its next import would not know the file.
    pub(crate) fn masked_origin(&self, origin: &str, locations: &[String]) -> String {
        let within =
            locations.iter().filter(|location| std::path::Path::new(origin).starts_with(location));
        let (source, rest) =
            origin.split_at(origin.floor_char_boundary(within.map(String::len).max().unwrap_or(0)));
        format!("{source}{}", self.masked_path(rest))
    }
}

/// Its texts and numbers, kept apart by a letter that no name has.
pub(crate) fn texts_of(json: &Value) -> String {
    const APART: &str = " ǂ ";
    match json {
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string(),
        Value::Array(items) => Vec::from_iter(items.iter().map(texts_of)).join(APART),
        Value::Object(fields) => Vec::from_iter(fields.values().map(texts_of)).join(APART),
        _ => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::Words;

    fn words(term: &str) -> Words {
        Words::new(vec![term.into()])
    }

    #[test]
    fn a_name_is_found_however_it_is_spelt_and_never_by_chance() {
        for text in [
            "JANE\nROE's",
            "jane.roe@example.org",
            "**Jáne** Roe",
            "jane_roe.md",
            "\x1b[1;31mJane Roe",
        ] {
            assert!(words("Jane Roe").are_in(text), "{text}");
        }
        assert!(!words("Jane Roe").are_in("Jane Roebuck"));
        assert!(words("Seán O'Dea").are_in("[x](a%2CSe%C3%A1n%20O%27Dea.md)"));
        assert!(words("Søren Łuk").are_in("SOREN LUK") && words("Dorde").are_in("Đorđe"));
        assert!(!words("Martin").are_in("smart information"));
        assert!(words("Jane Roe").are_in_stored(r#"{"a": ["x", "Jane\nRoe"]}"#));
        assert!(!words("Jane Roe").are_in_stored(r#"{"a": "Jane", "b": "Roe"}"#));
    }

    #[test]
    fn a_mask_leaves_cells_and_links_whole() {
        let mut text =
            "| Jane | Roe | 3 |\n**Jane** Roe, [Jane](u/jane) Roe, Jane%20Ro%C3%A9.md".into();
        words("Jane Roe").mask(&mut text);
        assert_eq!(text.replace(super::MASK, "#"), "| # | # | 3 |\n**#** #, [#](#) #, #.md");
    }

    #[test]
    fn a_long_name_is_found_in_a_files_bytes() {
        let wide = Vec::from_iter("/Author (Odile Quarry)".bytes().flat_map(|byte| [0, byte]));
        assert!(words("odile quarry").are_in_bytes(&wide));
        assert!(words("Zoë Quarry").are_in_bytes("<a>ZOë  quarry</a>".as_bytes()));
        assert!(!words("Odile Quarry").are_in_bytes(b"crocodile quarry"));
    }
}
