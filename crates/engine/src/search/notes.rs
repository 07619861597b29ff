//! The executor for annotations, messages and memories. They have term statistics of their own, so
//! writing one moves no document's score.

use std::sync::Arc;

use vouchsafe_index::{Matches, Meaning, Query};

use super::rank::Ranking;
use super::router::Route;
use super::scope::Within;
use super::{Executor, Gap, GapReason, Mode, Posture, ResolvedBy};
use crate::access::NoteView;
use crate::notes::Facts;
use crate::{Result, UserId};

/// Everything is near in meaning to some degree. With none of the words, a note must be this near
/// to match at all, on a scale where unrelated texts have 0.
const NEAR: f32 = 0.3;
/// It stands beside the best documents if it is this near, or has this share of the words.
const VERY_NEAR: f32 = 0.5;
const MOST_WORDS: f32 = 0.5;
/// A query for notes also gets those on its best few documents, whatever they say.
const BEST_DOCUMENTS: usize = 3;

pub(super) struct NoteHit {
    pub(super) facts: Arc<Facts>,
    pub(super) by_keyword: bool,
    pub(super) is_strong: bool,
    score: f32,
}

pub(super) struct NoteSearch<'a> {
    pub(super) view: &'a NoteView,
    pub(super) query: &'a Query,
    pub(super) mode: Mode,
    pub(super) meaning: Option<Meaning<'a>>,
}

impl NoteSearch<'_> {
    pub(super) fn run(&self) -> Result<Matches> {
        Ok(self.view.selection.search(self.query, self.mode != Mode::Semantic, self.meaning)?)
    }

    /// What the index does not hold yet.
    pub(super) fn gaps(&self, has_model: bool) -> impl Iterator<Item = Gap> {
        let (selection, by_meaning) = (&self.view.selection, self.mode != Mode::Keyword);
        let by_words = self.mode != Mode::Semantic || self.query.has_conditions();
        let all = [
            (by_words, GapReason::NotIndexed, selection.without_keywords()),
            (by_meaning && has_model, GapReason::NotEmbedded, selection.without_vectors()),
            (by_meaning && !has_model, GapReason::ModelUnavailable, self.view.notes.len()),
        ];
        let missed = all.into_iter().filter(|&(applies, _, count)| applies && count > 0);
        missed.map(|(_, reason, count)| Gap::new(Some(Executor::Notes), reason, count))
    }

    /// The best first.
    pub(super) fn hits(
        &self,
        matches: &Matches,
        (route, within, user): (&Route, &Within, &UserId),
        (documents, on_subject): (&Ranking, Option<&Ranking>),
    ) -> Result<Vec<NoteHit>> {
        let asks_for_notes = route.asks_for_notes();
        // "My notes on this brief" names no word that they need have.
        let wants_all = asks_for_notes
            && route.resolved_by == ResolvedBy::Pattern
            && (!route.subject.has_words()
                || (matches!(within, Within::Document(_)) && documents.has_words()));
        let rankings = [documents].into_iter().chain(on_subject).filter(|_| asks_for_notes);
        let best = rankings.flat_map(|ranking| ranking.page(0, BEST_DOCUMENTS));
        let best = best.filter(|one| one.by_keyword).filter_map(|one| documents.document(&one));
        let best = Vec::from_iter(best.map(|document| &document.entry().id));
        let coverage = match self.mode {
            Mode::Semantic => vec![0.0; self.view.notes.len()],
            _ => self.view.selection.coverage(if asks_for_notes {
                &route.subject
            } else {
                self.query
            })?,
        };
        let least = if self.mode == Mode::Semantic && documents.len() == 0 {
            f32::MIN_POSITIVE
        } else {
            NEAR
        };

        let (mut found, mut hits) = (matches.hits.iter().peekable(), Vec::new());
        for (unit, facts) in (0..).zip(&self.view.notes).filter(|(unit, _)| matches.admits(*unit)) {
            let hit = found.next_if(|hit| hit.unit == unit);
            let (score, by_keyword) = hit.map_or((0.0, false), |hit| (hit.score, hit.by_keyword));
            let is_asked_for =
                wants_all || facts.sources.iter().any(|one| best.contains(&&one.pinned.id));
            let (nearness, share) = (matches.nearness(unit), coverage[unit as usize]);
            if by_keyword || is_asked_for || nearness >= least {
                let is_strong = is_asked_for || share >= MOST_WORDS || nearness >= VERY_NEAR;
                let has_spans = route.posture != Posture::Synthesis || !facts.sources.is_empty();
                let is_own = asks_for_notes && route.wants_own && facts.user == *user;
                let score = score + share + 2.0 * f32::from(is_own);
                hits.push(NoteHit {
                    facts: Arc::clone(facts),
                    is_strong: is_strong && has_spans,
                    by_keyword,
                    score,
                });
            }
        }
        // The view is in the order of ids, which breaks any tie that is left.
        hits.sort_by(|a, b| {
            let by_score = b.is_strong.cmp(&a.is_strong).then(b.score.total_cmp(&a.score));
            by_score.then(b.facts.created.cmp(&a.facts.created))
        });
        Ok(hits)
    }
}
