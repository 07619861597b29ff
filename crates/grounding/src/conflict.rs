//! Whether two sentences of different documents disagree.
//!
//! A judge calls almost any two sentences of one shape a contradiction, so it is asked only about
//! those that are on the same subject and differ as contradictions do.
//!
//! INVARIANT: the answer depends on those two documents, and on no count or ranking over others.
//! So a hidden document cannot change what is found.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::Judge;
use crate::blocks::Kind;
use crate::edits::negations;
use crate::language::is_english;
use crate::source::Source;
use crate::words::{Class, Word, words};

const WORDS: std::ops::RangeInclusive<usize> = 4..=70;
const VERBS: &str = "is are was were has have had must may can will should shall does do";
/// With one of these, a sentence is about whatever came before it.
const POINTERS: &str = "it its this these that those they he she here there";
/// The least share of their words that two sentences have in common, by how they differ.
const BY_FIGURE: f32 = 0.45;
const BY_NEGATION: f32 = 0.55;
const BY_WORDING: f32 = 0.7;
/// The judge's log-odds of a contradiction: in each direction, and in the two together.
const EACH_WAY: f32 = 0.0;
const BOTH_WAYS: f32 = 5.0;

/// Hashes of words, sorted.
#[derive(Clone, PartialEq)]
struct Bag(Vec<u32>);

/// A sentence that asserts something.
#[derive(Clone)]
pub struct Statement {
    /// Its place among its source's sentences.
    pub at: usize,
    pub text: String,
    /// Its content words but the figures.
    topic: Bag,
    figures: Bag,
    names: Bag,
    /// The name that it starts with, if it says what that is or does.
    subject: Bag,
    is_negative: bool,
    points_back: bool,
    title: Bag,
    /// Its heading and lead-in.
    above: Bag,
}

impl Bag {
    fn of<'a>(words: impl IntoIterator<Item = &'a Word>, keep: impl Fn(&Word) -> bool) -> Self {
        let mut hashes = Vec::from_iter(words.into_iter().filter(|word| keep(word)).map(|word| {
            let mut hasher = DefaultHasher::new();
            word.key.hash(&mut hasher);
            hasher.finish() as u32
        }));
        hashes.sort_unstable();
        hashes.dedup();
        Self(hashes)
    }

    fn has(&self, word: &u32) -> bool {
        self.0.binary_search(word).is_ok()
    }

    fn shared(&self, other: &Self) -> usize {
        self.0.iter().filter(|word| other.has(word)).count()
    }

    /// Each has a word that the other lacks.
    fn differs(&self, other: &Self) -> bool {
        self.shared(other) < self.0.len().min(other.0.len())
    }
}

fn is_topical(word: &Word) -> bool {
    word.is_content() && !word.is_figure()
}

impl Source {
    pub fn statement(&self, at: usize) -> Option<Statement> {
        let sentence = self.sentences.get(at)?;
        let (own, text) = (&sentence.words, &sentence.plain);
        let is_whole =
            text.trim_end_matches(['"', '”', ')']).ends_with('.') && text.split(' ').count() > 3;
        let asserts = is_whole
            || own.iter().any(|word| {
                word.is_one_of(VERBS) || (sentence.kind == Kind::Row && word.is_figure())
            });
        if !asserts
            || matches!(sentence.kind, Kind::Heading | Kind::Code)
            || !WORDS.contains(&own.len())
            || text.ends_with(['?', ':'])
        {
            return None;
        }
        let name = own.iter().skip(1).take_while(|word| word.class == Class::Name).count() + 1;
        let is_named = own[0].class != Class::Function && name > 1 && own.len() <= name + 12;
        let above = [sentence.heading, sentence.lead].into_iter().flatten();
        Some(Statement {
            at,
            text: text.clone(),
            topic: Bag::of(own, is_topical),
            figures: Bag::of(own, Word::is_figure),
            names: Bag::of(own, |word| word.class == Class::Name),
            subject: Bag::of(own.iter().take(name + 1), |_| is_named),
            is_negative: negations(own) % 2 == 1,
            points_back: own[0].is_one_of(POINTERS),
            title: Bag::of(&words(&self.title), is_topical),
            above: Bag::of(above.flat_map(|at| &self.sentences[at].words), Word::is_content),
        })
    }

    pub fn statements(&self) -> impl Iterator<Item = Statement> {
        (0..self.sentences.len()).filter_map(|at| self.statement(at))
    }
}

impl Statement {
    /// The fewest words that it shares with any sentence that may contradict it.
    fn least_shared(&self) -> usize {
        if self.subject.0.is_empty() { (self.topic.0.len() * 2).div_ceil(7).max(2) } else { 2 }
    }

    /// It names its own page or section, where the other sentence names something else.
    fn is_about_itself(&self, other: &Self) -> bool {
        let is_own = |word: &&u32| {
            !other.topic.has(word) && !other.title.has(word) && !other.above.has(word)
        };
        self.topic
            .0
            .iter()
            .filter(is_own)
            .any(|word| self.title.has(word) || (self.above.has(word) && self.names.has(word)))
    }

    /// Pages that are made from one pattern, such as one for each office, differ by design.
    fn is_parallel(&self, other: &Self) -> bool {
        let names_a_page = self.topic.shared(&other.title) + other.topic.shared(&self.title) > 0;
        let is_same_section = !self.above.0.is_empty() && self.above == other.above;
        is_same_section
            && self.title.shared(&other.title) == 0
            && !names_a_page
            && self.topic.shared(&self.above) == 0
    }

    /// Whether the judge should be asked.
    pub fn may_contradict(&self, other: &Self) -> bool {
        let shared = self.topic.shared(&other.topic);
        if shared < self.least_shared().max(other.least_shared()) {
            return false;
        }
        let likeness = 2.0 * shared as f32 / (self.topic.0.len() + other.topic.0.len()) as f32;
        let least = match () {
            () if self.figures.differs(&other.figures) => BY_FIGURE,
            () if self.is_negative != other.is_negative => BY_NEGATION,
            () if self.topic.differs(&other.topic) => BY_WORDING,
            () => return false,
        };
        let is_same_name = !self.subject.0.is_empty() && self.subject == other.subject;
        let is_vague =
            (self.points_back || other.points_back || shared < 3) && likeness < BY_WORDING;
        let is_apart =
            (self.is_about_itself(other) && other.is_about_itself(self)) || self.is_parallel(other);
        is_same_name || (likeness >= least && !is_vague && !is_apart)
    }

    /// `None` when the judge cannot run.
    pub fn contradicts(&self, other: &Self, judge: Judge) -> Option<bool> {
        if !is_english(&self.text) || !is_english(&other.text) {
            return Some(false);
        }
        let one_way = judge(&self.text, &other.text)?.against_it();
        if one_way <= EACH_WAY {
            return Some(false);
        }
        let other_way = judge(&other.text, &self.text)?.against_it();
        Some(other_way > EACH_WAY && one_way + other_way > BOTH_WAYS)
    }
}

/// Many statements, ready to be searched for those that may contradict one.
pub struct Statements<T> {
    all: Vec<(T, Statement)>,
    having: HashMap<u32, Vec<u32>>,
}

impl<T> Default for Statements<T> {
    fn default() -> Self {
        Self { all: Vec::new(), having: HashMap::new() }
    }
}

impl<T> Statements<T> {
    pub fn add(&mut self, origin: T, statement: Statement) {
        for &word in &statement.topic.0 {
            self.having.entry(word).or_default().push(self.all.len() as u32);
        }
        self.all.push((origin, statement));
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// In the order that they were added.
    pub fn against<'a>(&'a self, one: &'a Statement) -> impl Iterator<Item = &'a (T, Statement)> {
        let mut lists = Vec::from_iter(one.topic.0.iter().filter_map(|word| self.having.get(word)));
        // One that shares enough words has one of the rarer ones, so the commonest need no look.
        lists.sort_by_key(|list| list.len());
        lists.truncate((lists.len() + 1).saturating_sub(one.least_shared()));
        let mut places = Vec::from_iter(lists.into_iter().flatten().copied());
        places.sort_unstable();
        places.dedup();
        places
            .into_iter()
            .map(|at| &self.all[at as usize])
            .filter(|(_, other)| one.may_contradict(other))
    }
}
