//! Cuts plain text into sentences.

use std::ops::Range;

use crate::words::is_invisible;

/// Stands where an answer had a citation marker.
pub(crate) const MARK: char = '\u{2063}';
/// A longer run of words is cut, so that the judge can read any of it.
const MAX_BYTES: usize = 700;
/// A line that is shorter than this was not broken for its width.
const SHORT_LINE: usize = 50;
const ABBREVIATIONS: &str = "mr mrs ms dr prof st jr sr vs no nos fig inc ltd co corp dept approx al \
    ave rd blvd jan feb mar apr jun jul aug sep sept oct nov dec sec ch vol pp ex cf rev gen lt";

fn is_gap(c: char) -> bool {
    c.is_whitespace() || is_invisible(c)
}

fn is_abbreviation(before: &str, after: &str) -> bool {
    let word = before.rsplit(|c: char| !c.is_alphabetic() && c != '.').next().unwrap_or("");
    let is_dotted = word.contains('.') && word.split('.').all(|part| part.chars().count() <= 2);
    let is_initial = word.chars().count() == 1 && word.starts_with(char::is_uppercase);
    let lower = word.to_lowercase();
    let is_known = ABBREVIATIONS.split(' ').any(|known| known == lower)
        && (lower != "no" || after.starts_with(|c: char| c.is_ascii_digit()));
    // Such a word starts a sentence, even after `U.S.`
    let next = after.split(' ').next().unwrap_or("");
    let starts_anew = ["The", "This", "It", "We", "You", "If", "They", "There"].contains(&next);
    (is_dotted || is_initial || is_known) && (!starts_anew || ["e.g", "i.e"].contains(&&*lower))
}

/// Whether the sentence `own` ends with its last character, given what follows.
fn ends(own: &str, rest: &str) -> bool {
    let after = rest.trim_start_matches(is_gap);
    let gap = &rest[..rest.len() - after.len()];
    let core = own.trim_end_matches(['"', '\'', ')', '”', '’', ']', '»']);
    let is_lower = after.starts_with(|c: char| c.is_lowercase() || ",;:.!?)".contains(c));
    if core.ends_with(['。', '！', '？', '।']) {
        return !rest.starts_with(['」', '”', ')']);
    } else if !gap.contains(char::is_whitespace) {
        return false;
    }
    let is_marked = gap.contains(MARK);
    if let Some(before) = core.strip_suffix('.') {
        is_marked || (!is_lower && !is_abbreviation(before, after))
    } else if core.ends_with(['!', '?']) {
        is_marked || !is_lower
    } else if is_marked {
        let is_capital = after.starts_with(char::is_uppercase) && own.split(' ').count() > 3;
        is_capital || (gap.contains('\n') && !after.starts_with(['.', ',']))
    } else {
        let line = own.rsplit('\n').next().unwrap_or(own);
        let is_label = after.starts_with(['(', '•']) || after.starts_with(char::is_uppercase);
        let last = line.rsplit(' ').next().unwrap_or(line);
        let goes_on =
            last.ends_with(',') || (last.len() <= 4 && !last.contains(|c: char| !c.is_lowercase()));
        gap.contains('\n') && is_label && line.len() < SHORT_LINE && !goes_on
    }
}

/// Each sentence's bytes, without the space around it.
pub(crate) fn sentences(text: &str) -> Vec<Range<usize>> {
    let (mut found, mut start, mut line) = (Vec::new(), None, 0);
    for (at, c) in text.char_indices() {
        if is_gap(c) {
            line = if c == '\n' { at + 1 } else { line };
            continue;
        }
        let (from, end) = (*start.get_or_insert(at), at + c.len_utf8());
        let rest = &text[end..];
        let may_end = rest.starts_with(is_gap) || !c.is_ascii();
        let is_long = end - from > MAX_BYTES + if may_end { 0 } else { 100 };
        // The whole line is looked at, since a sentence may have begun near its end.
        let own = &text[if rest.starts_with('\n') { from.min(line) } else { from }..end];
        if is_long || rest.trim_start_matches(is_gap).is_empty() || (may_end && ends(own, rest)) {
            found.push(from..end);
            start = None;
        }
    }
    found
}
