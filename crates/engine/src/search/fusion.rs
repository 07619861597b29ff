//! Joins the list of documents and the list of notes by reciprocal rank, since their scores are not
//! on one scale. A note's place follows from its rank alone, so the documents need no full sort.

use super::Posture;
use super::cursor::Cursor;
use super::notes::NoteHit;
use super::rank::{Ranked, Ranking};

const K: f32 = 60.0;
/// A weak note counts as this much further down its list, which is past the first page.
const WEAK: f32 = 20.0;

pub(super) enum Item<'a> {
    Document(Ranked),
    Note(&'a NoteHit, f32),
}

pub(super) struct Fused<'a> {
    documents: &'a Ranking,
    /// Each with its place among all results, and its score.
    notes: Vec<(usize, &'a NoteHit, f32)>,
}

impl<'a> Fused<'a> {
    pub(super) fn of(documents: &'a Ranking, notes: &'a [NoteHit], posture: Posture) -> Self {
        let only_notes_have_words =
            || notes.iter().any(|note| note.by_keyword) && !documents.has_words();
        // Six notes come before the first document, or the best note comes second, or third.
        let (weight, weak) = match posture {
            Posture::DerivedMemory => (1.1, 0.0),
            _ if only_notes_have_words() => (1.1, 0.0),
            Posture::Mixed | Posture::Synthesis => (0.999, WEAK),
            Posture::DocumentText | Posture::Metadata => (0.97, WEAK),
        };
        let placed = notes.iter().enumerate().map(|(before, note)| {
            let rank = K + (before + 1) as f32 + if note.is_strong { 0.0 } else { weak };
            let documents_before = ((rank / weight - K).max(0.0) as usize).min(documents.len());
            (before + documents_before, note, weight / rank)
        });
        Self { documents, notes: placed.collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.documents.len() + self.notes.len()
    }

    /// How many results come up to and with the last one that was given.
    pub(super) fn start(&self, cursor: &Cursor) -> usize {
        let note =
            self.notes.iter().find(|(_, note, _)| note.facts.id.as_str() == cursor.last.as_str());
        let after_document = |documents: usize| {
            let places = self.notes.iter().enumerate().map(|(before, (place, ..))| place - before);
            documents + places.take_while(|&documents_before| documents_before < documents).count()
        };
        (note.map(|(place, ..)| place + 1))
            .or_else(|| self.documents.count_through(&cursor.last).map(after_document))
            .unwrap_or(cursor.given.saturating_sub(1).min(self.len()))
    }

    pub(super) fn page(&self, start: usize, size: usize) -> Vec<Item<'a>> {
        let end = (start + size).min(self.len());
        let [first, last] =
            [start, end].map(|at| self.notes.partition_point(|(place, ..)| *place < at));
        let documents = self.documents.page(start - first, end - start - (last - first));
        let mut items =
            Vec::from_iter((start - first + 1..).zip(documents).map(|(rank, ranked)| {
                let score =
                    if self.notes.is_empty() { ranked.score } else { 1.0 / (K + rank as f32) };
                Item::Document(ranked.scoring(score))
            }));
        for &(place, note, score) in &self.notes[first..last] {
            items.insert(place - start, Item::Note(note, score));
        }
        items
    }
}
