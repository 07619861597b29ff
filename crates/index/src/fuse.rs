//! Runs both kinds of search, and joins them into one score for each unit.

use crate::keyword::Scores;
use crate::vector::Probe;
use crate::{DIMENSIONS, Error, Query, Selection};

/// The keyword side's share of a hybrid score.
const KEYWORD_SHARE: f32 = 0.45;
/// The best keyword matches get a cosine even when the vector shortlist missed them.
const ALWAYS_COMPARED: usize = 100;

/// The query as a vector.
#[derive(Clone, Copy)]
pub struct Meaning<'a> {
    pub vector: &'a [f32; DIMENSIONS],
    /// The cosine that counts as zero: about what the model gives to unrelated texts.
    pub unrelated_cosine: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The unit's place in the selection.
    pub unit: u32,
    /// Above 0 and at most 1.
    pub score: f32,
    /// It holds a word of the query.
    pub by_keyword: bool,
}

pub struct Matches {
    /// In the order of the selection.
    pub hits: Vec<Hit>,
    /// No unit was passed over for being outside the vector shortlist.
    pub exhaustive: bool,
    keyword: Option<Scores>,
    probe: Option<Probe>,
    admitted: Option<Vec<bool>>,
    /// By unit: its best cosine above that of unrelated texts, which `span` is the most of.
    nearness: Vec<f32>,
    span: f32,
}

impl Matches {
    /// The bases of the query's words that no selected passage has. Empty unless keywords were used.
    pub fn absent(&self) -> &[String] {
        self.keyword.as_ref().map_or(&[], |scores| &scores.absent)
    }

    /// How near a unit is in meaning: 0 as unrelated texts are, and 1 for the same text.
    pub fn nearness(&self, unit: u32) -> f32 {
        self.nearness[unit as usize] / self.span
    }

    /// Whether a unit has every required phrase and no excluded one.
    pub fn admits(&self, unit: u32) -> bool {
        self.admitted.as_ref().is_none_or(|admitted| admitted[unit as usize])
    }
}

impl Selection {
    /// Searches by keyword, by meaning or by both. Phrases and exclusions bind either way.
    pub fn search(
        &self,
        query: &Query,
        by_keyword: bool,
        meaning: Option<Meaning>,
    ) -> Result<Matches, Error> {
        let admitted = self.admitted(query)?;
        let admits = |unit: u32| admitted.as_ref().is_none_or(|admitted| admitted[unit as usize]);
        let keyword = by_keyword.then(|| self.bm25(query)).transpose()?;

        // A unit scores for its best passage, and for its words wherever they stand.
        let mut words = vec![0.0_f32; self.units.len()];
        if let Some(scores) = &keyword {
            for (passage, score) in scores.passages.iter() {
                if let Some(unit) = self.unit_of(passage).filter(|&unit| admits(unit)) {
                    let best = &mut words[unit as usize];
                    *best = best.max(score + scores.units.get(unit));
                }
            }
        }

        let probe = meaning.map(|meaning| Probe::new(meaning.vector));
        let mut nearness = vec![0.0_f32; self.units.len()];
        let mut exhaustive = true;
        if let Some((probe, meaning)) = probe.as_ref().zip(meaning) {
            let (cosines, all) = self.cosines(probe, admitted.as_deref(), &words);
            exhaustive = all;
            for (passage, cosine) in cosines {
                if let Some(unit) = self.unit_of(passage) {
                    let best = &mut nearness[unit as usize];
                    *best = best.max(above(cosine, meaning.unrelated_cosine));
                }
            }
        }

        let share = match (by_keyword, meaning) {
            (true, Some(_)) => KEYWORD_SHARE,
            _ => f32::from(by_keyword),
        };
        let best = |scores: &[f32]| scores.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let (best_words, best_nearness) = (best(&words), best(&nearness));
        let hits = ((0..).zip(words.iter().zip(&nearness)))
            .filter(|(_, (words, nearness))| **words > 0.0 || **nearness > 0.0)
            .map(|(unit, (words, nearness))| Hit {
                unit,
                score: share * (words / best_words) + (1.0 - share) * (nearness / best_nearness),
                by_keyword: *words > 0.0,
            })
            .collect();
        let span = 1.0 - meaning.map_or(0.0, |meaning| meaning.unrelated_cosine);
        Ok(Matches { hits, exhaustive, keyword, probe, admitted, nearness, span })
    }

    /// The cosines of the passages worth comparing, and whether those are all that are admitted.
    fn cosines(
        &self,
        probe: &Probe,
        admitted: Option<&[bool]>,
        words: &[f32],
    ) -> (Vec<(u32, f32)>, bool) {
        let vectors = &self.snapshot.vectors;
        let narrowed: Option<Vec<u32>> = admitted.map(|admitted| {
            let units = self.units.iter().zip(admitted).filter(|(_, admitted)| **admitted);
            units
                .flat_map(|(unit, _)| unit.passages.clone())
                .filter_map(|id| vectors.slot(id))
                .collect()
        });
        let slots = narrowed.as_ref().unwrap_or(&self.slots);
        let mut cosines = vectors.nearest(probe, slots);
        let all = cosines.len() == slots.len();
        if !all {
            let matching = words.iter().copied().filter(|&score| score > 0.0).collect();
            let cut = nth_largest(matching, ALWAYS_COMPARED).max(f32::MIN_POSITIVE);
            let best = self.units.iter().zip(words).filter(|(_, score)| **score >= cut);
            let passages = best.flat_map(|(unit, _)| unit.passages.clone());
            cosines.extend(passages.filter_map(|id| Some((id, vectors.cosine(probe, id)?))));
        }
        (cosines, all)
    }

    /// The id of the passage to show for a hit. The earliest wins a tie.
    pub fn best_passage(&self, matches: &Matches, unit: u32) -> u32 {
        let passages = self.units[unit as usize].passages.clone();
        let words = |id| matches.keyword.as_ref().map_or(0.0, |scores| scores.passages.get(id));
        let best_words = passages.clone().map(words).fold(f32::MIN_POSITIVE, f32::max);
        let cosine = |id| self.snapshot.vectors.cosine(matches.probe.as_ref()?, id);
        let scored = passages
            .clone()
            .map(|id| (id, words(id) / best_words + 2.0 * cosine(id).unwrap_or(0.0)));
        // A passage with none of the words is a poor place to land when another has some.
        let has_words = |id| words(id) > 0.0;
        let best = scored
            .rev()
            .max_by(|a, b| has_words(a.0).cmp(&has_words(b.0)).then(a.1.total_cmp(&b.1)));
        best.map_or(passages.start, |(id, _)| id)
    }
}

/// How far a cosine lies above `floor`. Below it, the order is kept within a thin positive band.
fn above(cosine: f32, floor: f32) -> f32 {
    (cosine - floor).max(0.0) + (cosine + 2.0) * 1e-3
}

/// The `n`th largest value, counted from 1, or the lowest possible one if there are fewer.
fn nth_largest(mut values: Vec<f32>, n: usize) -> f32 {
    if values.len() < n {
        return f32::MIN;
    }
    *values.select_nth_unstable_by(n - 1, |a, b| b.total_cmp(a)).1
}
