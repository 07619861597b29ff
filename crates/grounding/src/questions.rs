//! Whether two questions ask the same, so that one's answer may be served for the other.
//!
//! Vectors and the judge both overlook one changed word in a text that is otherwise the same. So a
//! near copy must keep every word that counts, and only a question put in another way is left to
//! the judge.

use std::collections::BTreeSet;

use crate::edits::{edits, negations, spelt};
use crate::language::is_english;
use crate::phrasing::{Question, symbols};
use crate::words::{Class, Word, words};
use crate::{Models, Scores};

/// Below this nearness two questions are not even compared.
pub const NEAR_QUESTIONS: f32 = 0.8;
/// Below this nearness the judge must be surer of a short rewording.
const CLOSE: f32 = 0.92;
/// It agrees too readily to questions of fewer words, which give it little to disagree with.
const LONG: usize = 14;
/// The judge's least log-odds for a rewording that is close or long, and for any other.
const SURE: f32 = 0.5;
const SURER: f32 = 3.0;
/// One of two long questions often tells a little more, so one way may fall to this if the other
/// makes up for it. A condition that only one of them has gives about -3 or less.
const DOUBTFUL: f32 = -1.5;
/// Two questions whose frames share this much are copies of each other.
const COPY: f32 = 0.8;
/// Past this many words a text is more than one question, and the judge may not read it all.
const MAX_WORDS: usize = 100;

/// They open a question in English alone, whatever the detector makes of the rest.
const OPENING: &str = "what which who when where why how";
/// A short question in another language can pass for English, but has none of these.
const ASKING: &str = "what which who whom whose when where why how can could should must does is \
    are the have need get allowed";
/// They go when `days of leave` becomes `leave days`.
const LINKS: &str = "of for on in about";
/// What follows one of these has a part that another word cannot take.
const LEADS: &str = "from to by than before after only not no without";
const PARTICLES: &str = "over up out off back down";
/// Each narrows a question, however the rest is put.
const NARROWING: &str = "only except minimum maximum min max";
/// A rewording may do without one of a kind, but not put another in its place.
const ALTERNATIVES: [&str; 2] = [
    "can must should",
    "before after least most more less fewer above below over under earliest latest",
];
const SOUGHT: &str = "who when where why";
const OPPOSING_PREFIXES: [&str; 7] = ["un", "non", "in", "im", "il", "ir", "dis"];

enum Likeness {
    /// The same words, but for phrasing that changes nothing.
    Restated,
    /// The same facts, put in another way.
    Reworded,
}

/// `nearness` is (cosine - floor) / (1 - floor) of the two questions' query vectors, where floor is
/// the cosine that the embedder gives to unrelated texts. Symmetric, and false when the judge
/// cannot run.
pub fn ask_the_same(a: &str, b: &str, nearness: f32, models: Models) -> bool {
    let follows = |a, b| (models.judge)(a, b).map(Scores::for_it);
    // Where two alignments are as long, the one that is found depends on the order.
    let (a, b) = (a.min(b), a.max(b));
    match (nearness >= NEAR_QUESTIONS).then(|| likeness(a, b)).flatten() {
        None => false,
        // It doubts that `what is` asks `how much is`, so here one way may make up for the other.
        Some(Likeness::Restated) => {
            follows(a, b).zip(follows(b, a)).is_some_and(|(there, back)| there + back > 0.0)
        }
        Some(Likeness::Reworded) if words(a).len().min(words(b).len()) >= LONG => {
            let odds = |a, b| follows(a, b).filter(|&odds| odds >= DOUBTFUL);
            odds(a, b)
                .is_some_and(|there| odds(b, a).is_some_and(|back| there + back >= 2.0 * SURE))
        }
        Some(Likeness::Reworded) => {
            let least = if nearness >= CLOSE { SURE } else { SURER };
            [(a, b), (b, a)].iter().all(|(a, b)| follows(a, b).is_some_and(|odds| odds >= least))
        }
    }
}

/// None when the words alone tell the two apart.
fn likeness(a: &str, b: &str) -> Option<Likeness> {
    let texts = |text| {
        Vec::from_iter(words(text).into_iter().map(|word| word.text).filter(|text| text != "?"))
    };
    let (one, other) = (texts(a), texts(b));
    if one.is_empty() || one.len().max(other.len()) > MAX_WORDS || symbols(a) != symbols(b) {
        return None;
    }
    if one == other {
        return Some(Likeness::Restated);
    }
    if !is_readable(a) || !is_readable(b) {
        return None;
    }
    let (a, b) = (Question::new(a), Question::new(b));
    if sorted(unlinked(&a)) == sorted(unlinked(&b)) {
        return keeps_roles(&a, &b).then_some(Likeness::Restated);
    }
    (keeps_facts(&a, &b) && keeps_facts(&b, &a) && is_reworded(&a, &b))
        .then_some(Likeness::Reworded)
}

fn is_readable(question: &str) -> bool {
    let words = words(question);
    words.first().is_some_and(|word| word.is_one_of(OPENING))
        || (is_english(question) && words.iter().any(|word| word.is_one_of(ASKING)))
}

fn unlinked(question: &Question) -> Vec<&str> {
    keys(question, |word| !word.is_one_of(LINKS) || word.class == Class::Name)
}

fn keys(question: &Question, is_wanted: impl Fn(&Word) -> bool) -> Vec<&str> {
    question.words.iter().filter(|word| is_wanted(word)).map(|word| word.key.as_str()).collect()
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items
}

/// Of two questions with the same words: a phrase may move, but no two may change places.
fn keeps_roles(a: &Question, b: &Question) -> bool {
    // `When are managers reviewed` has the stems of `When do managers review`.
    let passives = |question| sorted(keys(question, |word| word.text.ends_with("ed")));
    if passives(a) != passives(b) {
        return false;
    }
    let (one, other) = (unlinked(a), unlinked(b));
    if one == other {
        // `in 30 days` is not `for 30 days`.
        return keys(a, |_| true) == keys(b, |_| true);
    }
    let mut left = Vec::from_iter(other.into_iter().map(Some));
    let places = Vec::from_iter(one.into_iter().filter_map(|key| {
        left.iter_mut().position(|other| other.take_if(|other| *other == key).is_some())
    }));
    let turns_round_a_word = places.iter().enumerate().any(|(at, place)| {
        places[..at].iter().any(|before| before > place)
            && places[at..].iter().any(|after| after < place)
    });
    let slots = |question: &Question| {
        let is_slot = |word: &Word| word.is_content() && !word.is_one_of(PARTICLES);
        Vec::from_iter(question.words.iter().map(|word| (!is_slot(word)).then(|| word.key.clone())))
    };
    !turns_round_a_word
        && slots(a) != slots(b)
        && sorted(led(a, LEADS)) == sorted(led(b, LEADS))
        && keys(a, Word::is_figure) == keys(b, Word::is_figure)
}

/// Each of these words, with the content word that comes next.
fn led<'a>(question: &'a Question, leads: &str) -> Vec<(&'a str, &'a str)> {
    let places = question.words.iter().enumerate().filter(|(_, word)| word.is_one_of(leads));
    Vec::from_iter(places.filter_map(|(at, lead)| {
        let next = question.words[at + 1..].iter().find(|word| word.is_content())?;
        Some((lead.key.as_str(), next.key.as_str()))
    }))
}

/// Whether `b` has the figures, names and negations of `a`, and asks for the same kind of thing.
fn keeps_facts(a: &Question, b: &Question) -> bool {
    let is_fact =
        |word: &&Word| word.is_figure() || word.class == Class::Name || word.is_one_of(NARROWING);
    let is_opposed = |word: &Word| {
        let bare = OPPOSING_PREFIXES.iter().filter_map(|prefix| word.text.strip_prefix(prefix));
        bare.flat_map(words).any(|bare| bare.is_content() && b.has(&bare))
    };
    let has_other_unit = |pair: &[Word]| {
        let mut units = b.words.windows(2).filter(|own| own[0].key == pair[0].key).peekable();
        pair[0].counts(&pair[1])
            && units.peek().is_some()
            && units.all(|own| own[0].counts(&own[1]) && own[1].key != pair[1].key)
    };
    let (from, to) = (led(a, "from"), led(b, "to into"));
    let nest = |own: Vec<&str>, others: Vec<&str>| {
        own.iter().all(|key| others.contains(key)) || others.iter().all(|key| own.contains(key))
    };
    let keeps_kind = |kind: &&str| {
        nest(keys(a, |word| word.is_one_of(kind)), keys(b, |word| word.is_one_of(kind)))
    };

    a.words.iter().filter(is_fact).all(|word| b.has(word))
        && negations(&a.words) == negations(&b.words)
        && !a.words.iter().any(|word| !b.has(word) && is_opposed(word))
        && !a.words.windows(2).any(has_other_unit)
        && !from.iter().any(|start| to.iter().any(|end| start.1 == end.1))
        && ALTERNATIVES.iter().all(keeps_kind)
        && nest(sought(a), sought(b))
}

fn sought(question: &Question) -> Vec<&str> {
    let openers = question.openers.iter().filter(|word| word.is_one_of(SOUGHT));
    openers.map(|word| word.key.as_str()).collect()
}

/// Whether the two are put in different ways, rather than one being the other with something
/// swapped or added. A question's frame is what is left without the content that the other lacks.
fn is_reworded(a: &Question, b: &Question) -> bool {
    let is_own = |word: &Word, other: &Question| word.is_content() && !other.has(word);
    let stretches = |question: &Question, other| {
        // `head of sales` is one stretch, and so is a word that comes twice.
        let runs = question.words.split(|word| word.is_content() && !is_own(word, other));
        let firsts = runs.filter_map(|run| run.iter().find(|word| word.is_content()));
        BTreeSet::from_iter(firsts.map(|word| &word.key)).len()
    };
    let frame = |question: &Question, other| {
        Vec::from_iter(question.words.iter().filter(|word| !is_own(word, other)).cloned())
    };
    let (one, other) = (frame(a, b), frame(b, a));
    let (kept, shorter) = (edits(&one, &other).1, one.len().min(other.len()));
    let is_copy = kept + 1 >= shorter || kept as f32 >= COPY * shorter as f32;
    // A long question may keep its order while its words change all along it.
    let (own, others) = (stretches(a, b), stretches(b, a));
    let changes_throughout =
        own.min(others) > 0 && own + others > 2 && kept < one.len().max(other.len());
    let changes = edits(&a.words, &b.words).0.into_iter();
    let changes = BTreeSet::from_iter(changes.map(|edit| (spelt(edit.was), spelt(edit.now))));
    changes.len() > 1 && (!is_copy || changes_throughout)
}
