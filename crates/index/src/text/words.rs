//! Finds the words of a text.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

/// A run of letters and digits, or one character of a script that has no spaces.
#[derive(Clone, Debug)]
pub(crate) struct Word<'a> {
    pub(crate) text: &'a str,
    pub(crate) start: usize,
    pub(crate) unspaced: bool,
}

impl Word<'_> {
    pub(crate) fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

pub(crate) fn words(text: &str) -> impl Iterator<Item = Word<'_>> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let (offset, first) =
            text[from..].char_indices().find(|&(_, c)| c.is_alphanumeric() || is_unspaced(c))?;
        let start = from + offset + version_prefix(&text[from + offset..]);
        let unspaced = is_unspaced(first);
        let continues =
            |c: char| is_attached(c) || (!unspaced && c.is_alphanumeric() && !is_unspaced(c));
        let rest = &text[start + first.len_utf8()..];
        from = text.len() - rest.trim_start_matches(continues).len();
        if !unspaced {
            from += language_suffix(&text[start..from], &text[from..]);
        }
        Some(Word { text: &text[start..from], start, unspaced })
    })
}

/// Groups the words that are written as one: `DEC-0054`, `atomic_write_json`, `東京都`.
pub(crate) fn compounds<'a, 't>(
    text: &'a str,
    words: &'a [Word<'t>],
) -> impl Iterator<Item = &'a [Word<'t>]> {
    words.chunk_by(|left, right| match &text[left.range().end..right.start] {
        "" => left.unspaced && right.unspaced,
        "-" | "_" | "__" | "." | "::" | "@" | "‐" | "‑" => !left.unspaced && !right.unspaced,
        _ => false,
    })
}

/// The whole text of a compound that is a name, version or code, and not just hyphenated words.
pub(crate) fn identifier<'t>(text: &'t str, compound: &[Word]) -> Option<&'t str> {
    let [first, .., last] = compound else { return None };
    let whole = &text[first.start..last.range().end];
    let is_code = whole.contains(|c: char| c.is_ascii_digit() || "_.:@".contains(c));
    (!first.unspaced && is_code).then_some(whole)
}

/// The length of the `v` in `v2026.4.10`, which is the same version without it.
fn version_prefix(text: &str) -> usize {
    let number = text.strip_prefix(['v', 'V']).unwrap_or("");
    let rest = number.trim_start_matches(|c: char| c.is_ascii_digit());
    let goes_on =
        rest.strip_prefix('.').is_some_and(|more| more.starts_with(|c: char| c.is_ascii_digit()));
    usize::from(rest.len() < number.len() && goes_on)
}

/// The length of the `++` or `#` that makes `C++` and `F#` words of their own.
fn language_suffix(word: &str, rest: &str) -> usize {
    if rest.starts_with("++") && word.ends_with(char::is_alphabetic) {
        2
    } else {
        let is_letter = word.len() == 1 && word.starts_with(char::is_alphabetic);
        let is_sharp =
            rest.strip_prefix('#').is_some_and(|more| !more.starts_with(char::is_alphanumeric));
        usize::from(is_letter && is_sharp)
    }
}

/// Characters that are invisible, and do not end a word.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}'
    )
}

fn is_attached(c: char) -> bool {
    // The last two are the half-width forms of the Japanese voicing marks.
    !c.is_ascii()
        && (is_combining_mark(c) || is_invisible(c) || matches!(c, '\u{ff9e}' | '\u{ff9f}'))
}

fn is_unspaced(c: char) -> bool {
    match c {
        // Thai, Lao, Myanmar, Khmer, kana, Han and Hangul.
        '\u{e00}'..='\u{eff}'
        | '\u{1000}'..='\u{109f}'
        | '\u{1780}'..='\u{17ff}'
        | '\u{3005}'..='\u{9fff}'
        | '\u{ac00}'..='\u{d7af}'
        | '\u{f900}'..='\u{faff}'
        | '\u{ff66}'..='\u{ff9d}'
        | '\u{20000}'..='\u{3ffff}' => c.is_alphanumeric(),
        // Emoji.
        '\u{2600}'..='\u{27bf}' | '\u{1f300}'..='\u{1faff}' => true,
        _ => false,
    }
}
