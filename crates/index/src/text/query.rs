//! Reads a query. Any text is one: `"a phrase"` is required, `-word` and `-"a phrase"` are
//! excluded, and the other words rank the results.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Phrase;
use super::references::{Reference, references};
use super::terms::{Forms, accent_marker, exact, forms};
use super::words::{Word, compounds, identifier, words};

const QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];

/// Words that rank only when the query has no others. They stay in the index, for phrases.
const STOP_WORDS: &str = "a about am an and are as at be been being but by can could did do does \
    for from had has have he her his how i if in into is it its me my no not of on or our s she \
    should so such t than that the their them then there these they this those to was we were what \
    when where which who whom why will with would you your";

/// What an identifier's parts in order, and its exact spelling, each add to its parts alone.
const IDENTIFIER_WEIGHT: f32 = 0.25;
/// A synonym counts for a little less than the word that was typed.
const SYNONYM_WEIGHT: f32 = 0.8;

#[derive(Clone, Debug, Default)]
pub struct Query {
    pub(crate) clauses: Vec<Clause>,
    /// How many of those were typed. The rest were added.
    pub(crate) typed: usize,
    /// Of each word that is wanted, in order.
    bases: Vec<String>,
    pub(crate) references: Vec<Reference>,
    pub(crate) required: Vec<Vec<String>>,
    pub(crate) excluded: Vec<Vec<String>>,
    meaning: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clause {
    pub(crate) pattern: Pattern,
    pub(crate) weight: f32,
    /// The units that it counts in, by their place in the selection, if not all.
    pub(crate) only: Option<Arc<[bool]>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pattern {
    /// A word in any spelling. `spelling` sums, with signs, the terms that count its own.
    Word { base: String, spelling: Vec<(String, f32)> },
    /// Terms that follow one another.
    Sequence(Vec<String>),
}

impl Query {
    pub fn parse(text: &str) -> Self {
        let mut query = Self::default();
        let mut wanted = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() {
            // `--force` and `-5` are things to look for, not to leave out.
            let negated = (rest.strip_prefix('-')).filter(|after| {
                after.starts_with(char::is_alphabetic) || after.starts_with(QUOTES)
            });
            let (piece, quoted, after) = first_piece(negated.unwrap_or(rest));
            if negated.is_none() {
                wanted.push(piece);
                query.bases.extend(words(piece).map(|word| forms(word.text).base));
            }
            if let Some(Phrase(bases)) =
                (quoted || negated.is_some()).then(|| Phrase::of(piece)).flatten()
            {
                match negated {
                    Some(_) => query.excluded.push(bases),
                    None => query.required.push(bases),
                }
            }
            rest = after.trim_start();
        }
        query.meaning = wanted.join(" ");
        query.clauses = clauses(&query.meaning);
        query.typed = query.clauses.len();
        query.references = references(&query.meaning).collect();
        for Reference { base, mut terms, .. } in query.references.clone() {
            // The very subsection ranks above its section.
            query.add_term(base);
            query.add_term(terms.swap_remove(0));
        }
        query
    }

    /// The word that the text ends in, if more letters may be on their way.
    pub(crate) fn last_word(text: &str) -> Option<&str> {
        let last = text.rsplit(char::is_whitespace).next()?;
        let is_in_phrase = text.matches(QUOTES).count() > 1 && last.contains(QUOTES);
        let word = words(last).last().filter(|word| word.range().end == last.len())?;
        let is_plain = !last.starts_with('-') && !is_in_phrase && !word.unspaced;
        (is_plain && !is_stop_word(&word)).then_some(word.text)
    }

    pub(crate) fn add_term(&mut self, term: String) {
        self.add(Clause { pattern: Pattern::Sequence(vec![term]), weight: 1.0, only: None });
    }

    fn add(&mut self, clause: Clause) {
        if !self.clauses.contains(&clause) {
            self.clauses.push(clause);
        }
    }

    /// Also looks for a phrase, in the units that `only` marks.
    pub fn add_synonym(&mut self, phrase: &Phrase, only: Arc<[bool]>) {
        let pattern = Pattern::Sequence(phrase.0.clone());
        self.add(Clause { pattern, weight: SYNONYM_WEIGHT, only: Some(only) });
    }

    /// Whether it asks for these words in a row. A common word alone counts only if it ranks.
    pub fn mentions(&self, Phrase(terms): &Phrase) -> bool {
        let is_it = |clause: &Clause| match &clause.pattern {
            Pattern::Word { base, .. } => *base == terms[0],
            Pattern::Sequence(_) => false,
        };
        match &terms[..] {
            [term] => {
                self.clauses.iter().any(is_it)
                    || self.references.iter().any(|reference| reference.terms.contains(term))
            }
            _ => self.bases.windows(terms.len()).any(|run| run == terms),
        }
    }

    /// Each legal or standards reference: as it was typed, what any spelling of it is found by, and
    /// whether it names one thing. "Section 3" does only when it is the whole query.
    pub fn references(&self) -> impl Iterator<Item = (&str, Phrase, bool)> {
        self.references.iter().map(|reference| {
            let is_definite = !reference.is_vague || Reference::whole(&self.meaning).is_some();
            let phrase = Phrase(vec![reference.base.clone()]);
            (&self.meaning[reference.bytes.clone()], phrase, is_definite)
        })
    }

    /// Keeps at most so many terms to rank by, and says how many were dropped.
    pub fn keep_terms(&mut self, most: usize) -> usize {
        self.typed = self.typed.min(most);
        self.clauses.drain(most.min(self.clauses.len())..).count()
    }

    /// The query without its operators and excluded words, for a model to read.
    pub fn meaning(&self) -> &str {
        &self.meaning
    }

    /// Whether it has a phrase or an exclusion, which only the keyword index can check.
    pub fn has_conditions(&self) -> bool {
        !self.required.is_empty() || !self.excluded.is_empty()
    }

    /// Whether a word is too common to rank by.
    pub fn is_common(text: &str) -> bool {
        words(text).all(|word| is_stop_word(&word))
    }

    /// The stems of a text's words, less the common ones.
    pub fn stems(text: &str) -> BTreeSet<String> {
        words(text).filter(|word| !is_stop_word(word)).map(|word| forms(word.text).base).collect()
    }

    pub fn has_words(&self) -> bool {
        !self.clauses.is_empty()
    }
}

/// Splits off a quoted phrase or a run of non-spaces. A quote with no partner is punctuation.
fn first_piece(text: &str) -> (&str, bool, &str) {
    if let Some((phrase, after)) =
        text.strip_prefix(QUOTES).and_then(|open| open.split_once(QUOTES))
    {
        return (phrase, true, after);
    }
    // A quote after a letter or digit is an inch mark, except in scripts that have no spaces.
    let mut pairs = text.chars().zip(text.char_indices().skip(1));
    let ends = |before: char, c: char| {
        c.is_whitespace() || (QUOTES.contains(&c) && !before.is_ascii_alphanumeric())
    };
    let end = pairs.find(|&(before, (_, c))| ends(before, c)).map_or(text.len(), |(_, (at, _))| at);
    (&text[..end], false, &text[end..])
}

fn clauses(text: &str) -> Vec<Clause> {
    let words: Vec<Word> = words(text).collect();
    let only_stop_words = words.iter().all(is_stop_word);
    let mut clauses = Vec::<Clause>::new();
    let mut add = |pattern, weight| {
        if clauses.iter().all(|clause| clause.pattern != pattern) {
            clauses.push(Clause { pattern, weight, only: None });
        }
    };
    let sequence = |words: &[Word]| {
        Pattern::Sequence(words.iter().map(|word| forms(word.text).base).collect())
    };
    for compound in compounds(text, &words) {
        if compound.len() > 1 && compound[0].unspaced {
            compound.windows(2).for_each(|pair| add(sequence(pair), 1.0));
            continue;
        }
        if let Some(whole) = identifier(text, compound) {
            add(sequence(compound), IDENTIFIER_WEIGHT);
            // Asked for alone, `2026.4.10` should not find every page that has a 10 in it.
            let is_alone = compound.len() == words.len();
            add(
                Pattern::Sequence(vec![exact(whole)]),
                if is_alone { 1.0 } else { IDENTIFIER_WEIGHT },
            );
            if is_alone {
                continue;
            }
        }
        for word in compound.iter().filter(|word| only_stop_words || !is_stop_word(word)) {
            let Forms { base, accented } = forms(word.text);
            let spelling = match accented {
                Some(spelling) => vec![(exact(&spelling), 1.0)],
                None => vec![(base.clone(), 1.0), (accent_marker(&base), -1.0)],
            };
            add(Pattern::Word { base, spelling }, 1.0);
        }
    }
    clauses
}

fn is_stop_word(word: &Word) -> bool {
    // `IT` and `WHO` are names.
    let is_acronym = word.text.len() > 1 && word.text.chars().all(char::is_uppercase);
    !is_acronym && STOP_WORDS.split(' ').any(|stop| stop.eq_ignore_ascii_case(word.text))
}
