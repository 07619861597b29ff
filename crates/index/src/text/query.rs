//! Reads a query. Any text is one: `"a phrase"` is required, `-word` and `-"a phrase"` are
//! excluded, and the other words rank the results.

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

#[derive(Clone, Debug, Default)]
pub struct Query {
    pub(crate) clauses: Vec<Clause>,
    pub(crate) required: Vec<Vec<String>>,
    pub(crate) excluded: Vec<Vec<String>>,
    meaning: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clause {
    pub(crate) pattern: Pattern,
    pub(crate) weight: f32,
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
            let bases: Vec<String> = words(piece).map(|word| forms(word.text).base).collect();
            if negated.is_none() {
                wanted.push(piece);
            }
            if !bases.is_empty() {
                match (negated, quoted) {
                    (Some(_), _) => query.excluded.push(bases),
                    (None, true) => query.required.push(bases),
                    (None, false) => {}
                }
            }
            rest = after.trim_start();
        }
        query.meaning = wanted.join(" ");
        query.clauses = clauses(&query.meaning);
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
        self.clauses.push(Clause { pattern: Pattern::Sequence(vec![term]), weight: 1.0 });
    }

    /// The query without its operators and excluded words, for a model to read.
    pub fn meaning(&self) -> &str {
        &self.meaning
    }

    /// Whether it has a phrase or an exclusion, which only the keyword index can check.
    pub fn has_conditions(&self) -> bool {
        !self.required.is_empty() || !self.excluded.is_empty()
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
            clauses.push(Clause { pattern, weight });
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
