//! Picks the part of a passage to show, from that passage and the query alone.

use std::ops::Range;

use super::references::references;
use super::terms::{forms, humps};
use super::words::words;
use super::{Pattern, Query};

const SNIPPET_BYTES: usize = 300;
/// How far before the first match a snippet may start, to begin with its sentence.
const LEAD_BYTES: usize = 100;

/// For each first letter of some bases, a bit for each second. Stemming is the slow step of finding
/// a word, and keeps those two, but for the `y` of "dying".
struct Openings([u32; 128]);

impl Openings {
    fn of(bases: &[&str]) -> Self {
        let mut seconds = [0; 128];
        for base in bases.iter().map(|base| base.as_bytes()) {
            if let Some(own) = base.first().and_then(|&first| seconds.get_mut(usize::from(first))) {
                *own |= base.get(1).map_or(u32::MAX, |second| 1 << (second % 32));
            }
        }
        Self(seconds)
    }

    fn admit(&self, word: &str) -> bool {
        let mut letters = word.bytes().map(|letter| letter.to_ascii_lowercase());
        let (first, second) = (letters.next().unwrap_or(0), letters.next());
        let second = second.filter(|&letter| letter.is_ascii() && letter != b'y');
        let wanted = second.map_or(u32::MAX, |letter| 1 << (letter % 32));
        self.0.get(usize::from(first)).is_none_or(|seconds| seconds & wanted != 0)
    }
}

impl Query {
    /// The stretch of `text` that holds the most of the query's words, verbatim.
    pub fn snippet<'t>(&self, text: &'t str) -> &'t str {
        if text.len() <= SNIPPET_BYTES {
            return text;
        }
        let found = Vec::from_iter(self.matches_in(text).map(|(word, base)| (word.start, base)));
        let variety = |first: usize| {
            let near = found[first..]
                .iter()
                .take_while(|(at, _)| at - found[first].0 < SNIPPET_BYTES - LEAD_BYTES);
            let mut bases = Vec::from_iter(near.map(|(_, base)| base));
            bases.sort_unstable();
            bases.dedup();
            bases.len()
        };
        // Reversed, because the last of equal maxima wins.
        let anchor = (0..found.len())
            .rev()
            .max_by_key(|&first| variety(first))
            .map_or(0, |first| found[first].0);

        let earliest = text.ceil_char_boundary(anchor.saturating_sub(LEAD_BYTES));
        let lead = &text[earliest..anchor];
        let sentence = [". ", "? ", "! ", "。", "\n\n", "\n- ", "\n|"].iter().filter_map(|end| {
            lead.rfind(end).map(|at| at + if end.starts_with('\n') { 1 } else { end.len() })
        });
        let word = || if earliest == 0 { 0 } else { lead.find(' ').unwrap_or(0) };
        let rest = &text[earliest + sentence.max().unwrap_or_else(word)..];

        let fits = &rest[..rest.floor_char_boundary(SNIPPET_BYTES)];
        let end = fits
            .rfind(char::is_whitespace)
            .filter(|&at| fits.len() < rest.len() && at > 2 * LEAD_BYTES);
        fits[..end.unwrap_or(fits.len())].trim()
    }

    /// The bytes of `text` that are words of the query, in any of their forms.
    pub fn highlights(&self, text: &str) -> Vec<Range<usize>> {
        self.matches_in(text).map(|(word, _)| word).collect()
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.matches_in(text).next().is_some()
    }

    /// Where each of the query's words stands in `text`, with a number that tells them apart.
    fn matches_in(&self, text: &str) -> impl Iterator<Item = (Range<usize>, usize)> {
        let mut bases: Vec<&str> = (self.clauses.iter())
            .flat_map(|clause| match &clause.pattern {
                Pattern::Word { base, .. } => std::slice::from_ref(base),
                Pattern::Sequence(terms) => terms.as_slice(),
            })
            .map(String::as_str)
            .collect();
        bases.sort_unstable();
        bases.dedup();
        let openings = Openings::of(&bases);
        let has_reference = bases.iter().any(|base| base.starts_with('§'));
        let cited = references(if has_reference { text } else { "" }).filter_map(|reference| {
            let own =
                reference.terms.iter().find_map(|term| bases.binary_search(&term.as_str()).ok());
            Some((reference.bytes, own?))
        });
        let cited = Vec::from_iter(cited);
        let find = move |word: &str| {
            openings.admit(word).then(|| bases.binary_search(&forms(word).base.as_str()).ok())?
        };
        words(text).filter_map(move |word| {
            let as_cited = || cited.iter().find(|one| one.0.contains(&word.start)).map(|one| one.1);
            let base = find(word.text).or_else(|| humps(word.text).into_iter().find_map(&find));
            let base = base.or_else(as_cited);
            Some((word.range(), base?))
        })
    }
}
