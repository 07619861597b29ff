//! Joins lines. A hyphen at a line's end goes or stays as the rest of the file spells that word.

use std::collections::HashSet;

use super::script::is_unspaced;

/// Words that take a hyphen after them, and before them, wherever they stand.
const FIRST_PARTS: [&str; 10] =
    ["self", "non", "well", "cross", "half", "third", "long", "short", "full", "high"];
const LAST_PARTS: [&str; 9] =
    ["up", "based", "term", "time", "party", "related", "specific", "free", "level"];

/// The file's words in lower case, without the halves of broken ones.
pub(super) struct Vocabulary(HashSet<String>);

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '-'
}

/// The line without the hyphen that ends it.
fn broken(line: &str) -> Option<&str> {
    line.strip_suffix(['-', '\u{2010}']).filter(|rest| rest.ends_with(char::is_alphanumeric))
}

impl Vocabulary {
    pub(super) fn of<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Self {
        let mut spelt = HashSet::new();
        if lines.clone().any(|line| broken(line).is_some()) {
            let mut after_break = false;
            for line in lines {
                spelt.extend(line.split(|c| !is_in_word(c)).skip(after_break.into()));
                after_break = broken(line).is_some();
            }
        }
        Self(spelt.into_iter().map(str::to_lowercase).collect())
    }

    /// Readies `text` for `next`, and says whether a word runs across the two.
    pub(super) fn join(&self, text: &mut String, next: &str) -> bool {
        if text.is_empty() {
            return false;
        } else if text.ends_with('\u{ad}') {
            text.pop();
            return true;
        }
        let tail = next.split(|c| !is_in_word(c)).next().unwrap_or("");
        // As in "short- and long-term".
        let is_suspended = ["", "and", "or", "und", "oder"].contains(&tail);
        let Some(rest) = broken(text).filter(|_| !is_suspended) else {
            let is_tight = text.ends_with(is_unspaced) && next.starts_with(is_unspaced);
            text.extend((!is_tight).then_some(' '));
            return false;
        };
        if self.is_one_word(rest.rsplit(|c| !is_in_word(c)).next().unwrap_or(""), tail) {
            text.pop();
        }
        true
    }

    fn is_one_word(&self, head: &str, tail: &str) -> bool {
        let (first, last) = (head.to_lowercase(), tail.to_lowercase());
        if self.0.contains(&format!("{first}-{last}")) {
            return false;
        }
        let first = first.rsplit('-').next().unwrap_or("");
        let last = last.split('-').next().unwrap_or("");
        let is_word = |part: &str| part.len() > 3 && self.0.contains(part);
        let is_small = head.ends_with(char::is_lowercase) && tail.starts_with(char::is_lowercase);
        // Unlike a code, a word in capitals has no figures.
        let is_capitals =
            tail.len() > 3 && head.chars().chain(tail.chars()).all(char::is_uppercase);
        self.0.contains(&format!("{first}{last}"))
            || ((is_small || is_capitals)
                && first.len() > 1
                && !(FIRST_PARTS.contains(&first) || LAST_PARTS.contains(&last))
                && !(is_word(first) && is_word(last)))
    }

    pub(super) fn line(&self, lines: &[String]) -> String {
        lines.iter().fold(String::new(), |mut text, line| {
            self.join(&mut text, line);
            text + line
        })
    }
}
