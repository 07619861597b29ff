//! Matches a query's words against the rules.
//!
//! A pattern is a row of steps. `a|b` takes one of those words, `$NAME` among them any word of that
//! class, `~3` up to three words of any kind, and `^` the start. Regular expressions would take
//! longer to build than a command takes to search.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use vouchsafe_index::Query;

use super::rules::{CLASSES, CUES, OTHER_SENSES, PARTS, RULES, Rule, THEMES};
use super::{Parts, Posture};

/// A longer query is a statement or a passage, and its words are not about the search.
const MAX_WORDS: usize = 40;

enum Step {
    Start,
    Gap(usize),
    /// The numbers of its words, in order.
    Word(Vec<usize>),
}

type Pattern = Vec<Step>;
/// Every word that any pattern names, with its number.
type Known = HashMap<&'static str, usize>;

fn class(name: &str) -> impl Iterator<Item = &'static str> {
    let own = CLASSES.iter().filter(move |(own, _)| *own == name);
    own.flat_map(|(_, words)| words.split_whitespace())
}

fn words_of(choices: &'static str) -> HashSet<&'static str> {
    let words = choices.split(['|', ' ']).flat_map(|word| match word.strip_prefix('$') {
        Some(name) => class(name).collect(),
        None => vec![word],
    });
    words.collect()
}

fn compiled(patterns: &[&'static str], known: &mut Known) -> Vec<Pattern> {
    let mut step = |step: &'static str| match step.strip_prefix('~').map(str::parse) {
        Some(Ok(most)) => Step::Gap(most),
        _ if step == "^" => Step::Start,
        _ => {
            let mut numbers = Vec::from_iter(words_of(step).into_iter().map(|word| {
                let next = known.len();
                *known.entry(word).or_insert(next)
            }));
            numbers.sort_unstable();
            Step::Word(numbers)
        }
    };
    patterns.iter().map(|pattern| pattern.split_whitespace().map(&mut step).collect()).collect()
}

struct Compiled {
    rules: Vec<(&'static Rule, Vec<Pattern>)>,
    parts: Vec<(Parts, Vec<Pattern>)>,
    other_senses: Vec<Pattern>,
    known: Known,
}

static COMPILED: LazyLock<Compiled> = LazyLock::new(|| {
    let mut known = Known::new();
    let rules = RULES.iter().map(|rule| (rule, compiled(rule.patterns, &mut known))).collect();
    let parts = PARTS.iter().map(|(parts, all)| (*parts, compiled(all, &mut known))).collect();
    let other_senses = compiled(OTHER_SENSES, &mut known);
    Compiled { rules, parts, other_senses, known }
});

pub(super) struct Words<'a> {
    typed: Vec<&'a str>,
    /// For each of those, its number if a pattern knows it, and it has that sense here.
    known: Vec<Option<usize>>,
}

impl<'a> Words<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        let typed = text.split(|c: char| !c.is_alphanumeric() && c != '+' && c != '&');
        let typed = Vec::from_iter(typed.filter(|word| !word.is_empty()));
        let short = typed.iter().take(if typed.len() > MAX_WORDS { 0 } else { MAX_WORDS });
        let known = short.map(|word| COMPILED.known.get(&*word.to_lowercase()).copied()).collect();
        let mut words = Self { typed, known };
        for pattern in &COMPILED.other_senses {
            for at in 0..words.known.len() {
                if words.fits(pattern, at) {
                    words.known[at..at + pattern.len()].fill(None);
                }
            }
        }
        words
    }

    fn fits(&self, steps: &[Step], at: usize) -> bool {
        match steps {
            [] => true,
            [Step::Start, rest @ ..] => at == 0 && self.fits(rest, at),
            [Step::Gap(most), rest @ ..] => {
                (at..=self.known.len().min(at + most)).any(|at| self.fits(rest, at))
            }
            [Step::Word(words), rest @ ..] => {
                self.known
                    .get(at)
                    .copied()
                    .flatten()
                    .is_some_and(|word| words.binary_search(&word).is_ok())
                    && self.fits(rest, at + 1)
            }
        }
    }

    fn fit_any(&self, patterns: &[Pattern]) -> bool {
        let mut starts = (0..self.known.len()).filter(|&at| at == 0 || self.known[at].is_some());
        starts.any(|at| patterns.iter().any(|pattern| self.fits(pattern, at)))
    }

    /// The first that fits.
    pub(super) fn rule(&self) -> Option<&'static Rule> {
        COMPILED.rules.iter().find(|(_, patterns)| self.fit_any(patterns)).map(|(rule, _)| *rule)
    }

    pub(super) fn parts(&self) -> Parts {
        let found = COMPILED.parts.iter().find(|(_, patterns)| self.fit_any(patterns));
        found.map_or(Parts::All, |(parts, _)| *parts)
    }

    pub(super) fn has(&self, word: &str) -> bool {
        self.typed.iter().any(|typed| typed.eq_ignore_ascii_case(word))
    }

    pub(super) fn asks_for_themes(&self) -> bool {
        THEMES.iter().any(|word| self.has(word))
    }

    /// What is left to look for, once the words that chose this posture are taken out.
    pub(super) fn subject(&self, posture: Posture) -> String {
        let own = CUES.iter().filter(|(own, _)| own.is_none_or(|own| own == posture));
        let cues = HashSet::<_>::from_iter(own.flat_map(|(_, words)| words_of(words)));
        let is_pointed_at = |at: usize| {
            let before = at.checked_sub(1).and_then(|before| self.typed.get(before));
            before.is_some_and(|word| ["this", "these", "that"].contains(&&*word.to_lowercase()))
        };
        let kinds = words_of("$DOC|$DOCS");
        let kept = self.typed.iter().enumerate().filter(|&(at, word)| {
            let lower = word.to_lowercase();
            !(Query::is_common(word)
                || cues.contains(&*lower)
                || (is_pointed_at(at) && kinds.contains(&*lower)))
        });
        Vec::from_iter(kept.map(|(_, word)| *word)).join(" ")
    }
}
