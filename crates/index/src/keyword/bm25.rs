//! BM25 over a selection, for each passage and for each unit as a whole.
//!
//! Counts are whole numbers and clauses are summed in the query's order, so a score does not
//! depend on how the index happens to be laid out.

use std::slice;

use super::schema::SEAM_WORDS;
use crate::selection::Unit;
use crate::text::{Clause, Pattern};
use crate::{Error, Query, Selection};

const K1: f32 = 1.2;
const B: f32 = 0.75;
const TITLE_WEIGHT: f32 = 3.0;
const HEADING_WEIGHT: f32 = 1.0;
/// Where a word occurs both with and without accents, the share of its score that goes to the
/// spelling that was asked for. Enough that one exact match beats many of the other.
const EXACT_SHARE: f32 = 0.85;

/// Sums by a dense index, and remembers which entries it has touched.
pub(crate) struct Tally {
    values: Vec<f32>,
    touched: Vec<u32>,
}

impl Tally {
    fn new(len: usize) -> Self {
        Self { values: vec![0.0; len], touched: Vec::new() }
    }

    /// INVARIANT: no amount is added to an entry after others have brought it back to zero.
    fn add(&mut self, index: u32, amount: f32) {
        let value = &mut self.values[index as usize];
        if *value == 0.0 {
            self.touched.push(index);
        }
        *value += amount;
    }

    pub(crate) fn get(&self, index: u32) -> f32 {
        self.values.get(index as usize).copied().unwrap_or(0.0)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, f32)> {
        self.touched.iter().map(|&index| (index, self.get(index))).filter(|&(_, value)| value > 0.0)
    }

    fn clear(&mut self) {
        self.touched.drain(..).for_each(|index| self.values[index as usize] = 0.0);
    }
}

pub(crate) struct Scores {
    /// By passage id.
    pub(crate) passages: Tally,
    /// By the unit's place in the selection.
    pub(crate) units: Tally,
    /// The bases of the words that no selected passage has.
    pub(crate) absent: Vec<String>,
}

impl Scores {
    fn new(selection: &Selection) -> Self {
        Self {
            passages: Tally::new(selection.id_bound()),
            units: Tally::new(selection.units.len()),
            absent: Vec::new(),
        }
    }

    fn clear(&mut self) {
        self.passages.clear();
        self.units.clear();
    }
}

impl Selection {
    pub(crate) fn bm25(&self, query: &Query) -> Result<Scores, Error> {
        let (mut scores, mut counts) = (Scores::new(self), Scores::new(self));
        for Clause { pattern, weight, only } in &query.clauses {
            match pattern {
                Pattern::Sequence(terms) => {
                    self.count(terms, 1.0, only.as_deref(), &mut counts)?;
                    self.score(&mut counts, *weight, &mut scores);
                }
                Pattern::Word { base, spelling } => {
                    let exact_share =
                        if self.has_other_spelling(spelling)? { EXACT_SHARE } else { 0.0 };
                    self.count(slice::from_ref(base), 1.0, None, &mut counts)?;
                    scores.absent.extend(counts.passages.touched.is_empty().then(|| base.clone()));
                    self.score(&mut counts, weight * (1.0 - exact_share), &mut scores);
                    if exact_share > 0.0 {
                        for (term, sign) in spelling {
                            self.count(slice::from_ref(term), *sign, None, &mut counts)?;
                        }
                        self.score(&mut counts, weight * exact_share, &mut scores);
                    }
                }
            }
        }
        Ok(scores)
    }

    /// Which units hold every required phrase and no excluded one. `None` when all do.
    pub(crate) fn admitted(&self, query: &Query) -> Result<Option<Vec<bool>>, Error> {
        if !query.has_conditions() {
            return Ok(None);
        }
        // A unit that is not indexed yet cannot be shown to pass.
        let is_indexed = |unit: &Unit| self.snapshot.postings.length(unit.passages.start).is_some();
        let mut admitted: Vec<bool> = self.units.iter().map(is_indexed).collect();
        let required = query.required.iter().map(|phrase| (phrase, true));
        for (phrase, wanted) in required.chain(query.excluded.iter().map(|phrase| (phrase, false)))
        {
            let holders = self.units_with(phrase)?;
            admitted.iter_mut().zip(holders).for_each(|(keep, holds)| *keep &= holds == wanted);
        }
        Ok(Some(admitted))
    }

    pub(super) fn units_with(&self, phrase: &[String]) -> Result<Vec<bool>, Error> {
        let postings = &self.snapshot.postings;
        let fields = postings.fields;
        // A phrase longer than a seam is held where each of its overlapping stretches is.
        let stretches = phrase.windows(phrase.len().min(SEAM_WORDS + 1));
        let mut held = vec![0; self.units.len()];
        let total = stretches.len();
        for (before, stretch) in stretches.enumerate() {
            for field in [fields.title, fields.body, fields.seam] {
                postings.each(field, stretch, |passage, _| {
                    if let Some(unit) =
                        self.unit_of(passage).filter(|&unit| held[unit as usize] == before)
                    {
                        held[unit as usize] += 1;
                    }
                })?;
            }
        }
        Ok(held.into_iter().map(|count| count == total).collect())
    }

    /// Whether spelling can tell any selected passages apart. It nearly never can for a plain word.
    fn has_other_spelling(&self, spelling: &[(String, f32)]) -> Result<bool, Error> {
        let [_, (marker, _)] = spelling else { return Ok(true) };
        let postings = &self.snapshot.postings;
        let mut any = false;
        for field in [postings.fields.title, postings.fields.body] {
            postings.each(field, slice::from_ref(marker), |passage, _| {
                any |= self.unit_of(passage).is_some()
            })?;
        }
        Ok(any)
    }

    /// Adds the weighted number of times that `terms` occur in a row.
    fn count(
        &self,
        terms: &[String],
        sign: f32,
        only: Option<&[bool]>,
        counts: &mut Scores,
    ) -> Result<(), Error> {
        let postings = &self.snapshot.postings;
        let fields = postings.fields;
        for (field, weight) in
            [(fields.body, 1.0), (fields.title, TITLE_WEIGHT), (fields.headings, HEADING_WEIGHT)]
        {
            postings.each(field, terms, |passage, count| {
                let counts_in =
                    |&unit: &u32| only.is_none_or(|only| only.get(unit as usize) == Some(&true));
                let Some(unit) = self.unit_of(passage).filter(counts_in) else { return };
                let amount = sign * weight * count as f32;
                counts.passages.add(passage, amount);
                // Every passage repeats the title and its headings, which the unit has only once.
                let is_first = || self.units[unit as usize].passages.start == passage;
                if field == fields.body || (field == fields.title && is_first()) {
                    counts.units.add(unit, amount);
                }
            })?;
        }
        Ok(())
    }

    /// Turns one clause's counts into scores, and clears them.
    fn score(&self, counts: &mut Scores, weight: f32, scores: &mut Scores) {
        let passage_length = |id| self.snapshot.postings.length(id).map_or(0.0, f32::from);
        let unit_length = |unit: u32| self.units[unit as usize].words as f32;
        let words = self.indexed.words;
        add_bm25(
            &counts.passages,
            self.indexed.passages,
            words,
            passage_length,
            weight,
            &mut scores.passages,
        );
        add_bm25(&counts.units, self.indexed.units, words, unit_length, weight, &mut scores.units);
        counts.clear();
    }
}

fn add_bm25(
    counts: &Tally,
    population: usize,
    words: u64,
    length: impl Fn(u32) -> f32,
    weight: f32,
    scores: &mut Tally,
) {
    let holders = counts.iter().count() as f64;
    let rarity = ((population as f64 - holders + 0.5) / (holders + 0.5)).ln_1p() as f32;
    let per_word = K1 * B * (population as f64 / words.max(1) as f64) as f32;
    for (index, count) in counts.iter() {
        let saturation = count * (K1 + 1.0) / (count + K1 * (1.0 - B) + per_word * length(index));
        scores.add(index, weight * rarity * saturation);
    }
}
