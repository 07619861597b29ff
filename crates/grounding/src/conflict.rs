//! Whether two sentences of different documents disagree.
//!
//! A judge calls almost any two sentences of one shape a contradiction, so it is asked only about
//! those that are on the same subject and differ as contradictions do.
//!
//! INVARIANT: the answer depends on those two documents, and on no count or ranking over others.
//! So a hidden document cannot change what is found.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::Models;
use crate::blocks::Kind;
use crate::edits::negations;
use crate::language::is_english;
use crate::source::Source;
use crate::words::{Class, Word, words};

const WORDS: std::ops::RangeInclusive<usize> = 4..=70;
const VERBS: &str = "is are was were has have had must may can will should shall does do";
/// With one of these, a sentence is about whatever came before it.
const POINTERS: &str = "it its this these that those they he she here there";
/// A sentence that has one, or stands under one, shows a case and states no rule.
const SUPPOSITIONS: &str = "example examples sample suppose imagine therefore";
/// By how two sentences differ: the least share of their words that they have in common, and the
/// least sum of that share and their cosine.
const BY_FIGURE: [f32; 2] = [0.45, 1.28];
const BY_NEGATION: [f32; 2] = [0.5, 1.28];
const BY_WORDING: [f32; 2] = [0.62, 1.5];
/// With this share, two sentences are about the same thing whatever came before them.
const ALIKE: f32 = 0.75;
/// The judge's log-odds of a contradiction, in the two directions together.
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
    /// Those of its figures that are upper or lower limits.
    bounds: Bag,
    /// The name that it starts with, if it says what that is or does.
    subject: Bag,
    negations: usize,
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
    /// An example runs to the end of its paragraph, and a quotation is someone else's words.
    fn is_illustration(&self, at: usize) -> bool {
        let own = &self.sentences[at];
        let before = self.sentences[..=at].iter().rev().take_while(|one| one.unit == own.unit);
        let openings = before.flat_map(|one| one.words.iter().take(3));
        let above = [own.heading, own.lead].into_iter().flatten();
        let mut marks = openings.chain(above.flat_map(|at| &self.sentences[at].words));
        marks.any(|word| word.is_one_of(SUPPOSITIONS))
            || own.plain.trim_start_matches('(').starts_with(['"', '“'])
    }

    pub fn statement(&self, at: usize) -> Option<Statement> {
        let sentence = self.sentences.get(at)?;
        let (own, text) = (&sentence.words, &sentence.plain);
        let is_whole =
            text.trim_end_matches(['"', '”', ')']).ends_with('.') && text.split(' ').count() > 3;
        let main_clause = own.iter().take_while(|word| !word.is_one_of("that which who if"));
        let asserts = is_whole
            || main_clause.into_iter().any(|word| {
                word.is_one_of(VERBS) || (sentence.kind == Kind::Row && word.is_figure())
            });
        if !asserts
            || self.is_illustration(at)
            || matches!(sentence.kind, Kind::Heading | Kind::Code)
            || !WORDS.contains(&own.len())
            || text.ends_with(['?', ':'])
        {
            return None;
        }
        let name = own.iter().skip(1).take_while(|word| word.class == Class::Name).count() + 1;
        let is_named = own[0].class != Class::Function
            && name > 1
            && own.len() <= name + 12
            && own.get(name).is_some_and(|verb| verb.text.ends_with('s'));
        let bounded = own.windows(2).filter(|pair| pair[0].is_one_of("least most than within"));
        let above = [sentence.heading, sentence.lead].into_iter().flatten();
        Some(Statement {
            at,
            text: text.clone(),
            topic: Bag::of(own, is_topical),
            figures: Bag::of(own, Word::is_figure),
            bounds: Bag::of(bounded.map(|pair| &pair[1]), Word::is_figure),
            subject: Bag::of(own.iter().take(name + 1), |_| is_named),
            negations: negations(own),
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
        self.topic.0.iter().filter(is_own).any(|word| self.title.has(word) || self.above.has(word))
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

    fn likeness(&self, other: &Self) -> f32 {
        let shared = self.topic.shared(&other.topic);
        2.0 * shared as f32 / (self.topic.0.len() + other.topic.0.len()) as f32
    }

    /// How near they must be. `None` if one only adds to the other.
    fn least_nearness(&self, other: &Self) -> Option<[f32; 2]> {
        let least = match () {
            () if self.figures.differs(&other.figures) => BY_FIGURE,
            () if self.negations != other.negations => BY_NEGATION,
            () if self.topic.differs(&other.topic) => BY_WORDING,
            () => return None,
        };
        Some(if self.has_subject_of(other) { [0.0; 2] } else { least })
    }

    fn has_subject_of(&self, other: &Self) -> bool {
        !self.subject.0.is_empty() && self.subject == other.subject
    }

    /// Whether the models should be asked.
    pub fn may_contradict(&self, other: &Self) -> bool {
        let (shared, likeness) = (self.topic.shared(&other.topic), self.likeness(other));
        if shared < self.least_shared().max(other.least_shared())
            || self.least_nearness(other).is_none_or(|[least, _]| likeness < least)
        {
            return false;
        }
        let is_slight = shared < 3.min(self.topic.0.len()).min(other.topic.0.len());
        let is_vague = (self.points_back || other.points_back || is_slight) && likeness <= ALIKE;
        let is_apart =
            (self.is_about_itself(other) && other.is_about_itself(self)) || self.is_parallel(other);
        self.has_subject_of(other) || !(is_vague || is_apart)
    }

    /// `None` when a model cannot run.
    pub fn contradicts(
        &self,
        other: &Self,
        Models { judge, nearness, .. }: Models,
    ) -> Option<bool> {
        let likeness = self.likeness(other);
        let Some([_, least]) = self.least_nearness(other) else { return Some(false) };
        if !is_english(&self.text)
            || !is_english(&other.text)
            || likeness + nearness(&self.text, &[&other.text])?.first()? < least
        {
            return Some(false);
        } else if self.topic == other.topic && self.bounds.differs(&other.bounds) {
            // In logic "at least 12" allows "at least 16". As rules they disagree.
            return Some(true);
        }
        // "At most 5" rules out "at most 8", and the judge does not see the reverse.
        let one_is_enough = likeness >= ALIKE && self.figures.differs(&other.figures);
        let one_way = judge(&self.text, &other.text)?.against_it();
        if one_way <= 0.0 && !one_is_enough {
            return Some(false);
        }
        let other_way = judge(&other.text, &self.text)?.against_it();
        Some(
            (other_way > 0.0 || one_is_enough) && one_way.max(0.0) + other_way.max(0.0) > BOTH_WAYS,
        )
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
