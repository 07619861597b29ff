//! What was changed, when one text is nearly a copy of another.

use crate::words::{Class, Word};

/// Past this many words a text is no sentence, and comparing costs their square.
const MAX_WORDS: usize = 250;
/// With one of these before it, a number may differ from the source's and still be right.
pub(crate) const HEDGES: &str =
    "about approximately around roughly nearly almost over than least most under";
/// They come and go with a negation.
const CARRIERS: &str =
    "always ever all every everyone anyone anybody anything longer yet still one";

/// A stretch of the original, and what the copy has in its place.
pub(crate) struct Edit<'a> {
    pub(crate) was: &'a [Word],
    pub(crate) now: &'a [Word],
    /// The word before both, which is none at the start.
    before: Option<&'a Word>,
    is_last: bool,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Change {
    /// A figure or a name: what the original has, and what the copy has.
    Swapped(String, String),
    Negation,
}

/// The edits that turn `original` into `copy`, and how many words they leave alone.
pub(crate) fn edits<'a>(original: &'a [Word], copy: &'a [Word]) -> (Vec<Edit<'a>>, usize) {
    if original.len().max(copy.len()) > MAX_WORDS {
        return (Vec::new(), 0);
    }
    let width = copy.len() + 1;
    let mut kept = vec![0_u16; (original.len() + 1) * width];
    for (i, was) in original.iter().enumerate().rev() {
        for (j, now) in copy.iter().enumerate().rev() {
            let skipping = kept[(i + 1) * width + j].max(kept[i * width + j + 1]);
            kept[i * width + j] =
                if was.key == now.key { kept[(i + 1) * width + j + 1] + 1 } else { skipping };
        }
    }
    let (mut found, mut i, mut j) = (Vec::new(), 0, 0);
    let mut from: (usize, usize) = (0, 0);
    loop {
        let is_last = i == original.len() && j == copy.len();
        if is_last || original.get(i).zip(copy.get(j)).is_some_and(|(a, b)| a.key == b.key) {
            let before = from.1.checked_sub(1).map(|at| &copy[at]);
            let edit = Edit { was: &original[from.0..i], now: &copy[from.1..j], before, is_last };
            found.extend((from != (i, j)).then_some(edit));
            if is_last {
                return (found, kept[0].into());
            }
            (i, j) = (i + 1, j + 1);
            from = (i, j);
        } else if j == copy.len()
            || (i < original.len() && kept[(i + 1) * width + j] >= kept[i * width + j + 1])
        {
            i += 1;
        } else {
            j += 1;
        }
    }
}

pub(crate) fn spelt<'a>(words: impl IntoIterator<Item = &'a Word>) -> String {
    Vec::from_iter(words.into_iter().map(|word| word.text.as_str())).join(" ")
}

pub(crate) fn negations(words: &[Word]) -> usize {
    words.iter().filter(|word| word.class == Class::Negation).count()
}

impl Edit<'_> {
    /// A copy may start or stop within its original, so there only the nearest words count.
    fn replaced(&self) -> &[Word] {
        let reach = self.was.len().min(self.now.len().max(1) + 1);
        match (self.before, self.is_last) {
            (None, false) => &self.was[self.was.len() - reach..],
            (Some(_), true) => &self.was[..reach.min(self.now.len())],
            _ => self.was,
        }
    }

    /// `is_name` tells of the original's first word, whose capital says nothing. So that word
    /// counts as a name only when this `is_alone`, with no other edit.
    pub(crate) fn change(&self, is_name: &dyn Fn(&Word) -> bool, is_alone: bool) -> Option<Change> {
        let (was, now) = (self.replaced(), self.now);
        if was.len() > 4 || now.len() > 4 {
            return None;
        }
        let swap = |was_one: &dyn Fn(&Word) -> bool, now_one: &dyn Fn(&Word) -> bool| {
            let (old, new) = (
                spelt(was.iter().filter(|word| was_one(word))),
                spelt(now.iter().filter(|word| now_one(word))),
            );
            (!old.is_empty() && !new.is_empty()).then_some(Change::Swapped(old, new))
        };
        let is_hedged = now.iter().any(|word| word.is_one_of(HEDGES))
            && !was.iter().any(|word| word.is_one_of(HEDGES));
        let is_same_date = was.iter().any(|a| {
            now.iter()
                .any(|b| a.month().as_ref() == Some(&b.key) || b.month().as_ref() == Some(&a.key))
        });
        let is_reordered = now
            .iter()
            .filter(|word| word.is_figure())
            .all(|word| self.was.iter().any(|old| old.key == word.key));
        let initials = |words: &[Word]| {
            String::from_iter(
                words
                    .iter()
                    .filter(|word| word.is_content())
                    .filter_map(|word| word.text.chars().next()),
            )
        };
        let is_acronym = initials(self.was).contains(&spelt(now)) || initials(now) == spelt(was);
        let is_bare = |word: &Word| !word.is_content() || word.is_one_of(CARRIERS);
        let starts = self.before.is_none() && is_alone;
        swap(&Word::is_figure, &Word::is_figure)
            .filter(|_| !is_hedged && !is_same_date && !is_reordered)
            .or_else(|| {
                let now_name = |word: &Word| {
                    word.class == Class::Name
                        || (starts && word.class == Class::Other && now.len() == 1)
                };
                swap(&|word| word.class == Class::Name || (starts && is_name(word)), &now_name)
                    .filter(|_| !is_acronym)
            })
            .or_else(|| {
                let flips = negations(was) % 2 != negations(now) % 2;
                (flips && was.iter().chain(now).all(is_bare)).then_some(Change::Negation)
            })
    }
}
