//! Checks numbers, dates, names and negations word by word. A judge that reads for meaning
//! overlooks one changed figure, and that is the commonest error.

use std::collections::HashSet;

use crate::edits::{Change, HEDGES, edits, negations};
use crate::source::Source;
use crate::words::{Class, Word, words};

/// A claim that keeps this share of its words from one sentence is a copy of it.
const COPY: f32 = 0.6;
const ALTERED_WORDS: usize = 2;
/// They are no content words, and still change what is said.
const FORCEFUL: &str = "may must can should will might shall could and or";
/// These are as often pronouns and adverbs as numbers.
const VAGUE: &str = "one first second third";

pub(crate) enum Flaw {
    /// The source says otherwise.
    Differs(String),
    /// The source does not say.
    Absent(String),
}

impl Source {
    fn all_words(&self) -> impl Iterator<Item = &Word> {
        self.sentences.iter().flat_map(|sentence| &sentence.words)
    }

    /// Which of these sentences a claim copies with a word or two of its own, and any fact that
    /// those change.
    pub(crate) fn copied(
        &self,
        claim: &[Word],
        chosen: &[usize],
    ) -> Option<(usize, Option<String>)> {
        let compared = chosen.iter().map(|&at| (at, edits(&self.sentences[at].words, claim)));
        let (at, (edits, kept)) = compared.min_by_key(|(_, (_, kept))| usize::MAX - kept)?;
        if (kept as f32) < COPY * claim.len() as f32 {
            return None;
        }
        let is_name = |word: &Word| {
            let inner = self.sentences.iter().flat_map(|sentence| &sentence.words[1..]);
            let mut uses = inner.filter(|other| other.text == word.text).peekable();
            uses.peek().is_some() && uses.all(|other| other.class == Class::Name)
        };
        let flips = negations(&self.sentences[at].words) != negations(claim);
        // In a looser copy, a word that the sentence has elsewhere has only been moved.
        let is_tight = edits.len() <= 2 || kept + 2 >= claim.len();
        let is_moved = |word: &Word| self.sentences[at].words.iter().any(|own| own.key == word.key);
        let changes = edits.iter().filter(|edit| {
            is_tight || !edit.now.iter().any(|word| word.is_content() && is_moved(word))
        });
        let reason =
            changes.into_iter().find_map(|edit| match edit.change(&is_name, edits.len() == 1)? {
                Change::Swapped(was, now) => {
                    Some(format!("the source has “{was}” where the claim has “{now}”"))
                }
                Change::Negation => {
                    flips.then(|| "the claim and the source differ by a negation".into())
                }
            });
        let is_new =
            |word: &Word| word.is_one_of(FORCEFUL) || (word.is_content() && !is_moved(word));
        let is_altered = kept + ALTERED_WORDS >= claim.len()
            && edits.iter().any(|edit| edit.now.iter().any(is_new));
        (reason.is_some() || is_altered).then_some((at, reason))
    }

    /// Each of a claim's figures must be in its evidence, and each name somewhere in the source.
    pub(crate) fn flaw(&self, claim: &[Word], evidence: &[Word]) -> Option<Flaw> {
        let has = |figure: &Word| {
            evidence.iter().any(|word| {
                word.key == figure.key
                    || word.month().as_ref() == Some(&figure.key)
                    || figure.month().as_ref() == Some(&word.key)
            })
        };
        for (at, figure) in
            claim.iter().enumerate().filter(|(_, word)| word.is_figure() && !word.is_one_of(VAGUE))
        {
            let unit = claim.get(at + 1).filter(|next| next.is_content() && !next.is_figure());
            let counted = evidence.windows(2).filter(|pair| {
                pair[0].class == figure.class && unit.is_some_and(|unit| unit.key == pair[1].key)
            });
            let is_hedged = at > 0 && claim[at - 1].is_one_of(HEDGES);
            // A document gives its year once, at the top.
            let is_year = figure.key.len() == 4
                && ["19", "20"].iter().any(|start| figure.key.starts_with(start));
            let is_dated = || {
                self.all_words().any(|word| word.key == figure.key)
                    && !evidence.iter().any(|word| word.is_figure() && word.key.len() == 4)
            };
            if has(figure) || (is_year && is_dated()) {
                continue;
            }
            return Some(match counted.into_iter().next().filter(|_| !is_hedged) {
                Some([other, unit]) => Flaw::Differs(format!(
                    "the source has “{} {}” where the claim has “{}”",
                    other.text, unit.text, figure.text
                )),
                _ => Flaw::Absent(format!("the evidence does not have “{}”", figure.text)),
            });
        }

        let title = words(&self.title);
        let known =
            HashSet::<_>::from_iter(self.all_words().chain(&title).map(|word| word.key.as_str()));
        let initials = String::from_iter(
            evidence
                .iter()
                .filter(|word| word.is_content())
                .filter_map(|word| word.text.chars().next()),
        );
        // Codes and short forms are spelt in too many ways to be required.
        let is_known = |name: &Word| {
            let stem = &name.key[..name.key.floor_char_boundary(5)];
            name.text.len() < 4
                || name.text.contains(|c: char| c.is_ascii_digit())
                || known.iter().any(|key| key.starts_with(stem))
                || initials.contains(&name.text)
        };
        let names =
            claim.chunk_by(|a, b| a.class == b.class).filter(|run| run[0].class == Class::Name);
        let unknown = names.into_iter().find(|run| !run.iter().any(is_known))?;
        Some(Flaw::Absent(format!("the source does not name “{}”", crate::edits::spelt(unknown))))
    }
}
