//! The terms of a word. A change here needs a new `manifest::FORMAT`.
//!
//! Every word has a *base*: lower-case, without accents, and stemmed. An accented word also has
//! the terms `~base` and `=spelling`, so that either spelling can be told from the other. An
//! identifier also has `=whole`, and a legal or standards reference has terms that start with `§`.

use frostem::{Algorithm, Stemmer};
use unicode_normalization::UnicodeNormalization;

use super::references::references;
use super::words::{compounds, identifier, is_invisible, words};

/// A longer word, such as a hash or an embedded image, is cut to this.
const MAX_TERM_BYTES: usize = 128;

pub(crate) struct Forms {
    pub(crate) base: String,
    /// The word in lower case, if it has accents.
    pub(crate) accented: Option<String>,
}

pub(crate) fn forms(word: &str) -> Forms {
    let spelling = lower(word);
    if spelling.is_ascii() {
        return Forms { base: stem(&spelling), accented: None };
    }
    let folded = fold(&spelling);
    Forms { base: stem(&folded), accented: (folded != spelling).then_some(spelling) }
}

/// The start of a base: as [`forms`] spells it, but not stemmed.
pub(crate) fn unstemmed(word: &str) -> String {
    fold(&lower(word))
}

pub(crate) fn accent_marker(base: &str) -> String {
    format!("~{base}")
}

pub(crate) fn exact(spelling: &str) -> String {
    format!("={}", lower(spelling))
}

/// Each term of a text with the position of its word, and the number of words.
pub(crate) fn terms(text: &str) -> (Vec<(usize, String)>, usize) {
    let words: Vec<_> = words(text).collect();
    let mut terms = Vec::with_capacity(words.len());
    let mut position = 0;
    for compound in compounds(text, &words) {
        terms.extend(identifier(text, compound).map(|whole| (position, exact(whole))));
        for word in compound {
            let Forms { base, accented } = forms(word.text);
            if let Some(spelling) = accented {
                terms.extend([(position, accent_marker(&base)), (position, exact(&spelling))]);
            }
            terms.push((position, base));
            terms.extend(humps(word.text).into_iter().map(|part| (position, forms(part).base)));
            position += 1;
        }
    }
    terms.extend(references(text).flat_map(|reference| reference.terms).map(|term| (0, term)));
    (terms, position)
}

/// The parts of a `camelCase` word, or nothing for any other word.
pub(crate) fn humps(word: &str) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    if word.len() > MAX_TERM_BYTES {
        return parts;
    }
    for (at, window) in word.as_bytes().windows(3).enumerate() {
        if window[..2].iter().all(u8::is_ascii_lowercase) && window[2].is_ascii_uppercase() {
            parts.push(&word[start..at + 2]);
            start = at + 2;
        }
    }
    if start > 0 {
        parts.push(&word[start..]);
    }
    parts
}

fn lower(word: &str) -> String {
    let word = &word[..word.floor_char_boundary(MAX_TERM_BYTES)];
    if word.is_ascii() {
        return word.to_ascii_lowercase();
    }
    let visible = word.chars().filter(|&c| !is_invisible(c));
    visible.nfkc().flat_map(char::to_lowercase).map(|c| if c == '‐' { '-' } else { c }).collect()
}

fn fold(spelling: &str) -> String {
    let mut folded = String::with_capacity(spelling.len());
    for c in spelling.chars() {
        match c {
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' | 'ð' => folded.push('d'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            'ё' => folded.push('е'),
            // Latin and Greek. In other scripts a mark often makes another letter.
            '\0'..='\u{3ff}' | '\u{1e00}'..='\u{1fff}' => {
                folded.extend(c.nfd().filter(|part| !('\u{300}'..='\u{36f}').contains(part)));
            }
            // The optional vowel points of Hebrew and Arabic.
            '\u{5b0}'..='\u{5bc}' | '\u{64b}'..='\u{652}' => {}
            _ => folded.push(c),
        }
    }
    folded
}

fn stem(word: &str) -> String {
    let language = if word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        Algorithm::English
    } else if word.chars().all(|c| ('а'..='я').contains(&c)) {
        Algorithm::Russian
    } else {
        return word.to_owned();
    };
    Stemmer::new(language).stem(word).into_owned()
}
