//! Puts matches in their final order. It is the same whatever page is asked for.

use std::cmp::Ordering;
use std::sync::Arc;

use vouchsafe_extract::Authority;
use vouchsafe_index::Hit;

use super::cursor::Cursor;
use crate::access::{AccessSet, Readable, Relation, View};

/// How long a chain of replacements is followed.
const MAX_CHAIN: usize = 16;
/// The reranker's share of a reranked score. The first stage keeps the rest.
const RERANK_SHARE: f32 = 0.5;
/// The reranker's logits lie within about this of zero.
const LOGIT_RANGE: f32 = 11.0;

#[derive(Clone, Copy)]
pub(super) struct Ranked {
    pub(super) unit: u32,
    slot: u32,
    pub(super) score: f32,
    pub(super) by_keyword: bool,
}

pub(super) struct Ranking {
    access: Arc<AccessSet>,
    /// In the order of their slots.
    matches: Vec<Ranked>,
}

/// Enough to settle a near tie, and too little to lift a poor match.
fn weight(authority: Authority) -> f32 {
    match authority {
        Authority::Canonical => 1.08,
        Authority::Reference => 1.0,
        Authority::Draft => 0.92,
        Authority::Deprecated => 0.85,
    }
}

/// While a matter is active, others are ranked down.
fn nearness(relation: Option<Relation>) -> f32 {
    match relation {
        None | Some(Relation::Same) => 1.0,
        Some(Relation::General) => 0.85,
        Some(Relation::OtherMatter | Relation::Reference) => 0.5,
    }
}

impl Ranking {
    pub(super) fn new(access: Arc<AccessSet>, view: &View, hits: &[Hit]) -> Self {
        let ranked = |&Hit { unit, score, by_keyword }| {
            let (slot, authority, relation) = view.documents[unit as usize];
            Ranked { unit, slot, score: score * weight(authority) * nearness(relation), by_keyword }
        };
        let mut ranking = Self { matches: hits.iter().map(ranked).collect(), access };
        ranking.lift_successors();
        ranking
    }

    pub(super) fn len(&self) -> usize {
        self.matches.len()
    }

    pub(super) fn document(&self, ranked: &Ranked) -> Option<Readable<'_>> {
        self.access.readable(ranked.slot)
    }

    /// The matches that have a word of the query or, if none does, all of them.
    pub(super) fn closest(&self) -> Vec<Readable<'_>> {
        let by_keyword = self.matches.iter().any(|ranked| ranked.by_keyword);
        let closest = self.matches.iter().filter(|ranked| ranked.by_keyword == by_keyword);
        closest.filter_map(|ranked| self.document(ranked)).collect()
    }

    /// Puts the reranked matches above all others, in their new order.
    pub(super) fn rerank(&mut self, first: &[Ranked], logits: &[f32]) {
        let best = first.first().map_or(1.0, |ranked| ranked.score);
        for (ranked, logit) in first.iter().zip(logits) {
            let authority =
                self.document(ranked).map(|document| document.entry().governance.authority_level);
            let judged = (logit / LOGIT_RANGE + 1.0).max(0.0) / 2.0
                * authority.map_or(1.0, weight)
                * nearness(self.access.relation(ranked.slot));
            if let Some(at) = self.position(ranked.slot) {
                self.matches[at].score =
                    best + RERANK_SHARE * judged + (1.0 - RERANK_SHARE) * ranked.score;
            }
        }
        self.lift_successors();
    }

    /// Up to `size` matches after the cursor, and how many come before them.
    pub(super) fn page(&self, cursor: Option<&Cursor>, size: usize) -> (usize, Vec<Ranked>) {
        let start = cursor.map_or(0, |cursor| {
            let slot = self.access.document(cursor.last.as_str()).ok().map(Readable::slot);
            match slot.and_then(|slot| self.position(slot)).map(|at| &self.matches[at]) {
                Some(last) => {
                    self.matches.iter().filter(|other| self.order(other, last).is_le()).count()
                }
                None => cursor.given.saturating_sub(1).min(self.len()),
            }
        });
        let end = (start + size).min(self.len());
        let mut best = self.matches.clone();
        if end < best.len() {
            best.select_nth_unstable_by(end, |a, b| self.order(a, b));
            best.truncate(end);
        }
        best.sort_unstable_by(|a, b| self.order(a, b));
        (start, best.split_off(start))
    }

    /// Ties break on the path and id, which no other document can affect.
    fn order(&self, a: &Ranked, b: &Ranked) -> Ordering {
        let name = |ranked| {
            self.document(ranked).map(|document| (&document.entry().path, &document.entry().id))
        };
        b.score.total_cmp(&a.score).then_with(|| name(a).cmp(&name(b)))
    }

    fn position(&self, slot: u32) -> Option<usize> {
        self.matches.binary_search_by_key(&slot, |ranked| ranked.slot).ok()
    }

    /// A successor that matches at all goes just above the page that it replaces, since that is
    /// what the reader was looking for.
    fn lift_successors(&mut self) {
        let successors = self.access.successors();
        let mut lifts = Vec::new();
        for (&old, at) in successors.keys().filter_map(|old| Some((old, self.position(*old)?))) {
            let mut score = self.matches[at].score;
            let chain = std::iter::successors(successors.get(&old), |slot| successors.get(slot));
            for &new in chain.take(MAX_CHAIN).take_while(|&&new| new != old) {
                score *= 1.001;
                lifts.extend(self.position(new).map(|at| (at, score)));
            }
        }
        for (at, score) in lifts {
            self.matches[at].score = self.matches[at].score.max(score);
        }
    }
}
