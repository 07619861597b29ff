//! Finds the sentences of a source that bear on a claim, wherever they stand.

use std::collections::HashSet;
use std::ops::Range;

use crate::Nearness;
use crate::blocks::Kind;
use crate::source::Source;
use crate::words::{Word, words};

/// How many sentences are chosen, at most.
const CHOSEN: usize = 5;
/// How many of those that share the most words are also compared by meaning.
const EMBEDDED: usize = 16;
/// What a word is still worth once a chosen sentence has it.
const SEEN: f32 = 0.25;
const MEANING_WEIGHT: f32 = 0.5;
/// Questions have these, whatever they are about.
const ASKING: &str = "often allowed happens someone somebody anyone people explain describe please \
    maximum minimum limit policy rules steps procedure process there whose needs takes means";

pub(crate) struct Alignment {
    /// The best first.
    pub(crate) chosen: Vec<usize>,
    /// The next best, each on its own merit.
    pub(crate) spare: Vec<usize>,
}

/// The share of a claim's content words that these others have.
pub(crate) fn coverage<'a>(claim: &[Word], others: impl IntoIterator<Item = &'a Word>) -> f32 {
    let have = HashSet::<_>::from_iter(others.into_iter().map(|word| &word.key));
    let wanted = HashSet::<_>::from_iter(
        claim.iter().filter(|word| word.is_content()).map(|word| &word.key),
    );
    wanted.intersection(&have).count() as f32 / wanted.len().max(1) as f32
}

impl Source {
    /// For each sentence, which of the claim's content words it has, and each word's weight. A word
    /// that is rare in this source weighs more. The weights sum to 1.
    fn shared(&self, claim: &[Word]) -> (Vec<Vec<usize>>, Vec<f32>) {
        let mut keys =
            Vec::from_iter(claim.iter().filter(|word| word.is_content()).map(|word| &word.key));
        keys.sort_unstable();
        keys.dedup();
        let mut counts = vec![0.0; keys.len()];
        let shared = Vec::from_iter(self.sentences.iter().map(|sentence| {
            let mut own = Vec::from_iter(
                sentence.words.iter().filter_map(|word| keys.binary_search(&&word.key).ok()),
            );
            own.sort_unstable();
            own.dedup();
            own.iter().for_each(|&key| counts[key] += 1.0);
            own
        }));
        let rarity = |count: &f32| (1.0 + self.sentences.len() as f32 / count.max(1.0)).ln();
        let total: f32 = counts.iter().map(rarity).sum();
        (shared, counts.iter().map(|count| rarity(count) / total).collect())
    }

    /// The sentence that shares the most with a text, and the share of the text's words that it
    /// has, with its heading and the title.
    pub fn best_for(&self, text: &str) -> Option<(usize, f32)> {
        let own = words(text);
        let best = *self.align(text, &own, None, &|_, _| None).chosen.first()?;
        Some((best, coverage(&own, &words(&self.reading(&[best])))))
    }

    /// The share of a text's words that the title has.
    pub fn in_title(&self, text: &str) -> f32 {
        coverage(&words(text), &words(&self.title))
    }

    /// The words of a question's subject that are nowhere in it.
    pub fn unmentioned(&self, question: &str) -> Vec<String> {
        let title = words(&self.title);
        let all = self.sentences.iter().flat_map(|sentence| &sentence.words).chain(&title);
        let known = HashSet::<_>::from_iter(all.map(|word| &word.key));
        let is_absent = |word: &Word| {
            word.is_content()
                && word.text.len() > 4
                && !word.is_one_of(ASKING)
                && !known.contains(&word.key)
        };
        words(question).into_iter().filter(is_absent).map(|word| word.text).collect()
    }

    /// Each next sentence is the one that adds most to those before. `hint` has sentences that may
    /// be near in meaning and share no word.
    pub(crate) fn align(
        &self,
        text: &str,
        claim: &[Word],
        hint: Option<&Range<usize>>,
        nearness: Nearness,
    ) -> Alignment {
        let (shared, mut weights) = self.shared(claim);
        let worth = |at: usize, weights: &[f32]| {
            let own: f32 = shared[at].iter().map(|&key| weights[key]).sum();
            let heading =
                self.sentences[at].heading.into_iter().flat_map(|heading| &shared[heading]);
            let above: f32 =
                heading.filter(|key| !shared[at].contains(key)).map(|&key| weights[key]).sum();
            let is_title = self.sentences[at].kind == Kind::Heading;
            (own + above / 2.0) * if is_title { 0.7 } else { 1.0 }
                - self.sentences[at].words.len() as f32 * 1e-3
        };
        let mut ranked = Vec::from_iter((0..shared.len()).map(|at| (at, worth(at, &weights))));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));

        let mut cosines = vec![0.0; shared.len()];
        if ranked.first().is_some_and(|best| best.1 < 0.8) {
            let hinted = hint.cloned().into_iter().flatten().take(EMBEDDED);
            let mut some =
                Vec::from_iter(ranked.iter().take(EMBEDDED).map(|one| one.0).chain(hinted));
            some.sort_unstable();
            some.dedup();
            let texts = Vec::from_iter(some.iter().map(|&at| self.sentences[at].plain.as_str()));
            let found = nearness(text, &texts).unwrap_or_default();
            some.into_iter().zip(found).for_each(|(at, cosine)| cosines[at] = cosine.max(0.0));
        }

        let figures = Vec::from_iter(claim.iter().filter(|word| word.is_figure()).cloned());
        let counted = claim.windows(2).filter(|pair| pair[0].counts(&pair[1]));
        let (units, mut chosen) = (Vec::from_iter(counted.map(|pair| &pair[1].key)), Vec::new());
        while chosen.len() < CHOSEN {
            let gain = |at: usize| worth(at, &weights) + MEANING_WEIGHT * cosines[at];
            let known = chosen.iter().flat_map(|&at: &usize| &self.sentences[at].words);
            let has_figures = coverage(&figures, known) == 1.0;
            // Another row, or another count once the claim's own is found, would only mislead the judge.
            let is_rival = |at: usize| {
                let own = &self.sentences[at];
                let adds =
                    |key: &usize| chosen.iter().all(|&known: &usize| !shared[known].contains(key));
                let counts = |pair: &[Word]| pair[0].is_figure() && units.contains(&&pair[1].key);
                (own.kind == Kind::Row || (has_figures && own.words.windows(2).any(counts)))
                    && !chosen.is_empty()
                    && !shared[at].iter().any(adds)
            };
            let left =
                ranked.iter().map(|one| one.0).filter(|at| !chosen.contains(at) && !is_rival(*at));
            let best = left
                .map(|at| (at, gain(at)))
                .reduce(|best, one| if one.1 > best.1 { one } else { best });
            let Some((at, _)) = best.filter(|best| best.1 > 0.0 || chosen.is_empty()) else {
                break;
            };
            shared[at].iter().for_each(|&key| weights[key] *= SEEN);
            chosen.push(at);
        }
        ranked.sort_by(|a, b| {
            (b.1 + MEANING_WEIGHT * cosines[b.0]).total_cmp(&(a.1 + MEANING_WEIGHT * cosines[a.0]))
        });
        let spare = ranked
            .iter()
            .map(|one| one.0)
            .filter(|at| !chosen.contains(at))
            .take(EMBEDDED)
            .collect();
        Alignment { chosen, spare }
    }
}
