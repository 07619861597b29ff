//! The CPU's part of a search: picks the views, routes the query, and runs the executors.

use std::sync::Arc;

use vouchsafe_index::{Guess, Matches, Meaning, Phrase, Query, Snapshot};

use super::expand::{add_completions, add_synonyms, last_word};
use super::notes::{NoteHit, NoteSearch};
use super::rank::Ranking;
use super::router::Route;
use super::scope::Within;
use super::spelling::MAX_CORRECTED;
use super::{
    Executor, Expansion, ExpansionKind, Gap, GapReason, Intent, Mode, SearchRequest, Surface,
};
use crate::access::{AccessSet, NoteView, View, Withheld};
use crate::audit::Resource;
use crate::indexing::Vector;
use crate::{Engine, LibraryId, Result, Session};

/// The most withheld documents that an agent's denial event names.
const WITHHELD_NAMED: usize = 20;
/// An acronym of this many letters may name a statute.
const STATUTE_LETTERS: usize = 4;

pub(super) struct Retrieval {
    pub(super) route: Route,
    /// With its expansions.
    pub(super) query: Query,
    pub(super) view: Arc<View>,
    pub(super) matches: Matches,
    pub(super) ranking: Ranking,
    pub(super) note_view: Option<Arc<NoteView>>,
    pub(super) notes: Vec<NoteHit>,
    /// No executor passed over a match.
    pub(super) is_exhaustive: bool,
    pub(super) executors: Vec<Executor>,
    pub(super) gaps: Vec<Gap>,
    pub(super) searched: usize,
    pub(super) expansions: Vec<Expansion>,
    /// For each word that nothing has: what it may have been meant as.
    pub(super) guesses: Vec<(String, Vec<Guess>)>,
    pub(super) withheld: Withheld,
    pub(super) within: Within,
    /// The query's, if it was searched by meaning.
    pub(super) vector: Option<Vector>,
    /// For the audit log.
    pub(super) scope: Vec<Resource>,
}

/// Which executors ran on the documents, how many documents that covered, and what it left out.
fn coverage(
    view: &View,
    query: &Query,
    mode: Mode,
    embedded: &Result<Option<Vector>>,
) -> (Vec<Executor>, usize, Vec<Gap>) {
    let (selection, total) = (&view.selection, view.documents.len());
    let (mut executors, mut gaps, mut searched) = (Vec::new(), Vec::new(), 0);
    let mut account = |executor, ran: bool, reason, missed: usize| {
        executors.extend((ran || total == 0).then_some(executor));
        gaps.extend((missed > 0).then(|| Gap::new(Some(executor), reason, missed)));
        searched = searched.max(total - missed);
    };
    let unindexed = selection.without_keywords();
    if query.has_words() && mode != Mode::Semantic {
        account(Executor::Keyword, unindexed < total, GapReason::NotIndexed, unindexed);
    }
    match embedded {
        _ if !query.has_words() => gaps.push(Gap::new(None, GapReason::NoWords, total)),
        _ if mode == Mode::Keyword => {}
        Ok(_) => account(
            Executor::Semantic,
            selection.has_vectors(),
            GapReason::NotEmbedded,
            selection.without_vectors(),
        ),
        Err(_) => account(Executor::Semantic, false, GapReason::ModelUnavailable, total),
    }
    if mode == Mode::Semantic && query.has_conditions() && unindexed > 0 {
        gaps.push(Gap::new(Some(Executor::Keyword), GapReason::NotIndexed, unindexed));
    }
    let unread = [
        (GapReason::MetadataOnly, view.metadata_only),
        (GapReason::Redacted, view.masked),
        (GapReason::NoText, view.lacking_text),
    ];
    let unread = unread.into_iter().filter(|(_, count)| *count > 0);
    gaps.extend(unread.map(|(reason, count)| Gap::new(None, reason, count)));
    (executors, searched, gaps)
}

/// The query for the documents, with what was added to it.
fn expanded(
    access: &AccessSet,
    view: &View,
    typed: &Query,
    request: &SearchRequest,
) -> Result<(Query, Vec<Expansion>)> {
    let mut query = typed.clone();
    if request.mode == Some(Mode::Semantic) {
        return Ok((query, Vec::new()));
    }
    let cited =
        typed.references().map(|(text, ..)| Expansion::new(ExpansionKind::Citation, text, text));
    let mut added = Vec::from_iter(cited);
    if request.prefix == Some(true) {
        added.extend(add_completions(&view.selection, &request.query, &mut query)?);
    }
    added.extend(add_synonyms(access, &view.selection, &mut query, |library| {
        let held = access.held_by(library);
        view.documents.iter().map(|(slot, ..)| held.contains(*slot)).collect()
    })?);
    Ok((query, added))
}

impl Engine {
    /// It blocks, and changes nothing.
    pub(super) fn retrieve(
        &self,
        (access, session): (Arc<AccessSet>, &Session),
        snapshot: &Arc<Snapshot>,
        request: &SearchRequest,
    ) -> Result<Retrieval> {
        let (within, scope) = Within::of(&access, session, request)?;
        let view = within.documents(&access, snapshot, request)?;
        let note_view = within.notes((&access, session), snapshot, request)?;
        let (typed, mode) = (Query::parse(&request.query), request.mode.unwrap_or_default());
        let has_vectors = view.selection.has_vectors()
            || note_view.iter().any(|notes| notes.selection.has_vectors());
        // With nothing to compare, the model is not even loaded.
        let embedded = (typed.has_words() && mode != Mode::Keyword && has_vectors)
            .then(|| self.models.embed_query(typed.meaning()))
            .transpose();
        let (executors, searched, mut gaps) = coverage(&view, &typed, mode, &embedded);
        let vector = embedded.as_ref().ok().and_then(Option::as_ref);
        let meaning = vector
            .map(|vector| Meaning { vector, unrelated_cosine: self.models.model.unrelated_cosine });

        let named = access.document_if_any(request.query.trim());
        let named = named
            .and_then(|one| view.documents.binary_search_by_key(&one.slot(), |unit| unit.0).ok());
        let route = Route::of(request, &typed, named.is_some(), || self.examples.nearest(vector?));
        let (mut query, expansions) = expanded(&access, &view, &typed, request)?;
        let dropped = query.keep_terms(self.settings.limits.search_budget);
        gaps.extend(
            (dropped > 0)
                .then(|| Gap::new(Some(Executor::Keyword), GapReason::OverBudget, dropped)),
        );
        let matches = view.selection.search(&query, mode != Mode::Semantic, meaning)?;
        let withheld = match &within {
            Within::All => access.withheld(snapshot, None, &typed, WITHHELD_NAMED)?,
            Within::Library(id) => access.withheld(snapshot, Some(id), &typed, WITHHELD_NAMED)?,
            Within::Document(_) | Within::Conversation(_) => Withheld::default(),
        };
        let mut found = Retrieval {
            ranking: Ranking::new(Arc::clone(&access), &view, &matches.hits),
            is_exhaustive: matches.exhaustive,
            notes: Vec::new(),
            guesses: Vec::new(),
            route,
            query,
            view,
            matches,
            note_view,
            executors,
            gaps,
            searched,
            expansions,
            withheld,
            within: within.clone(),
            vector: vector.copied(),
            scope,
        };
        found.look_up(named, mode, self.settings.limits.search_budget)?;
        let has_versions = found.ranking.has_versions();
        let coverage =
            has_versions.then(|| found.view.selection.coverage(&found.query)).transpose()?;
        found.ranking.settle(found.route.parts, &coverage.unwrap_or_default());

        let mut absent = found.matches.absent().to_vec();
        if let Some(view) = found.note_view.clone().filter(|_| typed.has_words()) {
            if !view.notes.is_empty() || found.route.calls_for_notes() {
                found.executors.push(Executor::Notes);
            }
            if !view.notes.is_empty() {
                let query = &found.expanded_for_notes(&view, session, &typed, request)?;
                let search = NoteSearch { view: &view, query, mode, meaning };
                let matches = search.run()?;
                found.notes = search.hits(
                    &matches,
                    (&found.route, &within, &session.user),
                    (&found.ranking, found.on_subject(&access, mode)?.as_ref()),
                )?;
                found.gaps.extend(search.gaps(embedded.is_ok()));
                found.is_exhaustive &= matches.exhaustive;
                found.keep_notes(self.settings.limits.search_budget);
                absent.retain(|base| matches.absent().contains(base));
            }
        }
        if request.cursor.is_none() && !request.skips_extras && typed.is_worth_correcting() {
            found.guess_at(&typed, &absent)?;
        }
        Ok(found)
    }
}

impl Retrieval {
    /// The executors that put some documents before all others.
    fn look_up(&mut self, named: Option<usize>, mode: Mode, budget: usize) -> Result<()> {
        self.route.subject.keep_terms(budget);
        let (route, selection) = (&self.route, &self.view.selection);
        if matches!(route.intent, Intent::KnownItem | Intent::Metadata) {
            let units = match named {
                Some(named) => {
                    Vec::from_iter((0..self.view.documents.len()).map(|unit| unit == named))
                }
                None => selection.titled(&route.subject)?,
            };
            self.ranking.admit(&self.view, named);
            self.ranking.lift(&units, Surface::Metadata);
            self.executors.push(Executor::Metadata);
        } else if mode != Mode::Semantic
            && (route.intent == Intent::Citation || route.seeks_argument())
        {
            let words = self.query.meaning().split(|c: char| !c.is_alphanumeric());
            let is_statute = |word: &&str| {
                word.len() >= STATUTE_LETTERS && word.bytes().all(|c| c.is_ascii_uppercase())
            };
            let statutes =
                words.filter(|_| route.seeks_argument()).filter(is_statute).filter_map(Phrase::of);
            let phrases = Vec::from_iter(
                self.query.references().map(|(_, phrase, _)| phrase).chain(statutes).take(budget),
            );
            for phrase in &phrases {
                self.ranking.lift(&selection.having(phrase)?, Surface::Citation);
            }
            self.executors.extend(phrases.first().map(|_| Executor::Citation));
        }
        Ok(())
    }

    /// The documents by a query's subject alone. "My notes on leave" would favour those that say "note".
    fn on_subject(&self, access: &Arc<AccessSet>, mode: Mode) -> Result<Option<Ranking>> {
        let subject = &self.route.subject;
        if mode == Mode::Semantic || !self.route.asks_for_notes() || !subject.has_words() {
            return Ok(None);
        }
        let mut hits = self.view.selection.search(subject, true, None)?.hits;
        hits.retain(|hit| self.matches.admits(hit.unit));
        Ok(Some(Ranking::new(Arc::clone(access), &self.view, &hits)))
    }

    fn expanded_for_notes(
        &mut self,
        view: &NoteView,
        session: &Session,
        typed: &Query,
        request: &SearchRequest,
    ) -> Result<Query> {
        let (mut query, access) = (typed.clone(), self.ranking.access());
        if request.mode == Some(Mode::Semantic) {
            return Ok(query);
        }
        let is_in = |id: &str, library: &LibraryId| {
            access.note(session, id).is_ok_and(|note| note.is_in(library))
        };
        let units_in = |library: &LibraryId| {
            view.notes.iter().map(|note| is_in(note.id.as_str(), library)).collect()
        };
        self.expansions.extend(add_synonyms(access, &view.selection, &mut query, units_in)?);
        let is_last = |word: &str| word == last_word(&request.query);
        if request.prefix == Some(true) && self.query.typed_as(self.matches.absent()).any(is_last) {
            self.expansions.extend(add_completions(&view.selection, &request.query, &mut query)?);
        }
        Ok(query)
    }

    fn keep_notes(&mut self, budget: usize) {
        let dropped = self.notes.drain(budget.min(self.notes.len())..).count();
        self.gaps.extend(
            (dropped > 0).then(|| Gap::new(Some(Executor::Notes), GapReason::OverBudget, dropped)),
        );
    }

    /// A word that a completion or a synonym has stood in for needs no correcting.
    fn guess_at(&mut self, typed: &Query, absent: &[String]) -> Result<()> {
        let is_expanded = |word: &str| {
            self.expansions.iter().any(|one| one.from.to_lowercase().contains(&word.to_lowercase()))
        };
        let words = Vec::from_iter(typed.typed_as(absent).filter(|word| !is_expanded(word)));
        let (access, units) = (self.ranking.access(), &self.view.documents);
        let id = |unit: u32| {
            access.readable(units[unit as usize].0).map(|document| &document.entry().id)
        };
        for word in words.iter().filter(|_| words.len() <= MAX_CORRECTED) {
            self.guesses.push(((*word).to_owned(), self.view.selection.guesses(word, id)?));
        }
        Ok(())
    }
}
