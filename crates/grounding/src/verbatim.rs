//! The ten-word check, for text that may be used and not quoted.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use unicode_normalization::UnicodeNormalization;

use crate::claims::without_markers;
use crate::source::plain;
use crate::words::is_invisible;

const RUN: usize = 10;

/// Every run of ten words in some texts. Case, punctuation, markup and citation markers do not count.
#[derive(Default)]
pub struct Runs(HashSet<u64>);

fn runs(text: &str) -> Vec<u64> {
    let (mut words, mut word) = (Vec::new(), String::new());
    for c in
        text.chars().filter(|&c| !is_invisible(c)).nfkc().flat_map(char::to_lowercase).chain([' '])
    {
        word.extend(c.is_alphanumeric().then_some(c));
        // In a script with no spaces, each character counts as a word.
        let is_unspaced = matches!(c, '\u{e00}'..='\u{eff}' | '\u{3040}'..='\u{9fff}');
        if (is_unspaced || !c.is_alphanumeric()) && !word.is_empty() && !"'’".contains(c) {
            words.push(std::mem::take(&mut word));
        }
    }
    let hash = |run: &[String]| {
        let mut hasher = DefaultHasher::new();
        run.hash(&mut hasher);
        hasher.finish()
    };
    words.windows(RUN).map(hash).collect()
}

/// As it is written, and as it is shown.
fn both_ways(text: &str) -> impl Iterator<Item = u64> {
    runs(text).into_iter().chain(runs(&plain(text)))
}

impl Runs {
    pub fn of(text: &str) -> Self {
        Self(both_ways(text).collect())
    }

    /// Leaves out the runs that a text which may be quoted has too.
    pub fn except(&mut self, quotable: &str) {
        both_ways(quotable).for_each(|run| _ = self.0.remove(&run));
    }

    pub fn are_in(&self, answer: &str) -> bool {
        both_ways(&without_markers(answer)).chain(runs(answer)).any(|run| self.0.contains(&run))
    }
}
