//! A text as words that can be compared: in one case and spelling, with numbers by their value.

use frostem::{Algorithm, Stemmer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// They change what a text says, so each counts as a word.
const SIGNS: &str = "%$€£¥<>≤≥≠±?";
const UNITS: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen \
    fourteen fifteen sixteen seventeen eighteen nineteen";
const TENS: &str = "twenty thirty forty fifty sixty seventy eighty ninety";
const ORDINALS: &str = "first second third fourth fifth sixth seventh eighth ninth tenth";
const MONTHS: &str =
    "january february march april may june july august september october november december";
const DAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Word {
    /// In lower case.
    pub(crate) text: String,
    /// Its stem, or its value.
    pub(crate) key: String,
    pub(crate) class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Class {
    /// It says little by itself.
    Function,
    Negation,
    Number,
    /// A month, or a day of the week.
    Date,
    /// It has a capital that the start of a sentence does not explain, or it is a code.
    Name,
    Other,
}

impl Word {
    pub(crate) fn is_content(&self) -> bool {
        !matches!(self.class, Class::Function | Class::Negation)
    }

    pub(crate) fn is_figure(&self) -> bool {
        matches!(self.class, Class::Number | Class::Date)
    }

    pub(crate) fn counts(&self, next: &Self) -> bool {
        self.class == Class::Number && next.is_content() && !next.is_figure()
    }

    pub(crate) fn is_one_of(&self, list: &str) -> bool {
        place(list, &self.text).is_some()
    }

    /// The number of its month, as a date in digits has it.
    pub(crate) fn month(&self) -> Option<String> {
        place(MONTHS, &self.key).map(|at| (at + 1).to_string())
    }
}

fn place(list: &str, word: &str) -> Option<usize> {
    // Most words are in no list, which this finds sooner.
    list.contains(word).then(|| list.split(' ').position(|known| known == word))?
}

pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2064}' | '\u{feff}')
}

#[rustfmt::skip]
fn is_function(word: &str) -> bool {
    matches!(word,
        "a" | "about" | "also" | "am" | "an" | "and" | "any" | "are" | "as" | "at" | "be" | "been"
        | "being" | "both" | "but" | "by" | "can" | "could" | "d" | "did" | "do" | "does" | "each"
        | "for" | "from" | "had" | "has" | "have" | "he" | "her" | "here" | "his" | "how" | "however"
        | "i" | "if" | "in" | "into" | "is" | "it" | "its" | "ll" | "m" | "may" | "me" | "might"
        | "must" | "my" | "of" | "on" | "or" | "our" | "please" | "re" | "s" | "shall" | "she"
        | "should" | "so" | "some" | "such" | "than" | "that" | "the" | "their" | "them" | "then"
        | "there" | "these" | "they" | "this" | "those" | "to" | "us" | "ve" | "was" | "we" | "were"
        | "what" | "when" | "where" | "which" | "while" | "who" | "whom" | "why" | "will" | "with"
        | "would" | "you" | "your" | "?")
}

#[rustfmt::skip]
fn is_negation(word: &str) -> bool {
    matches!(word,
        "not" | "no" | "never" | "none" | "nobody" | "nothing" | "neither" | "nor" | "without")
}

/// The words as they are spelt.
fn spellings(text: &str) -> Vec<String> {
    let chars = Vec::from_iter(text.chars().filter(|&c| !is_invisible(c)).nfkc());
    let (mut found, mut word) = (Vec::new(), String::new());
    for (at, &c) in chars.iter().enumerate() {
        let before = at.checked_sub(1).map(|at| chars[at]);
        let digit_follows = chars.get(at + 1).is_some_and(char::is_ascii_digit);
        let is_number = !word.is_empty() && !word.contains(char::is_alphabetic);
        let joins = match c {
            '.' | ',' | ':' => is_number && digit_follows,
            '-' | '−' => digit_follows && before.is_none_or(|c| c == ' ' || c == '('),
            _ => c.is_alphanumeric() || is_combining_mark(c),
        };
        // `SEV-1` is one name, however it is hyphenated.
        if c == '-' && digit_follows && before.is_some_and(char::is_uppercase) {
            continue;
        }
        // `5pm` and `30MB` are a number and its unit.
        if !joins || (is_number && c.is_alphabetic()) {
            found.extend((!word.is_empty()).then(|| std::mem::take(&mut word)));
        }
        if joins {
            word.push(if c == '−' { '-' } else { c });
        } else if SIGNS.contains(c) {
            found.push(c.into());
        }
    }
    found.extend((!word.is_empty()).then_some(word));
    found
}

fn value_of(word: &str) -> Option<String> {
    if word.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()) {
        let is_grouped =
            word.split([',']).skip(1).all(|part| part.split('.').next().map(str::len) == Some(3));
        let digits = if is_grouped { word.replace(',', "") } else { word.into() };
        let digits = digits.trim_end_matches(":00").trim_end_matches(".00");
        let short = digits.trim_start_matches('0');
        return Some(
            if short.starts_with(|c: char| c.is_ascii_digit()) { short } else { digits }.into(),
        );
    }
    let value = place(UNITS, word)
        .or_else(|| Some(20 + 10 * place(TENS, word)?))
        .or_else(|| Some(1 + place(ORDINALS, word)?));
    value.map(|value| value.to_string())
}

pub(crate) fn date_of(word: &str) -> Option<&'static str> {
    let word = if word == "sept" { "sep" } else { word };
    let month = MONTHS.split(' ').find(|name| *name == word || name[..3] == *word);
    month.or_else(|| DAYS.split(' ').find(|name| *name == word.trim_end_matches('s')))
}

fn word(spelling: &str, is_first: bool, stemmer: &Stemmer) -> Word {
    let text = spelling.to_lowercase();
    let is_capital = spelling.starts_with(char::is_uppercase);
    let is_code = spelling.chars().skip(1).any(|c| c.is_uppercase() || c.is_ascii_digit());
    let (key, class) = if let Some(value) = value_of(&text) {
        (value, Class::Number)
    } else if let Some(date) =
        (is_capital && !(is_first && text == "may")).then(|| date_of(&text)).flatten()
    {
        (date.into(), Class::Date)
    } else if is_negation(&text) {
        (text.clone(), Class::Negation)
    } else if is_function(&text) && !is_code {
        (text.clone(), Class::Function)
    } else {
        let stem = if text == "percent" { "%".into() } else { stemmer.stem(&text).into_owned() };
        (stem, if is_code || (is_capital && !is_first) { Class::Name } else { Class::Other })
    };
    Word { text, key, class }
}

/// Joins `twenty` `eight`, and `1.5` `million`.
fn joined(number: &Word, next: &Word) -> Option<String> {
    let value: f64 = number.key.parse().ok().filter(|_| number.class == Class::Number)?;
    let total = match next.text.as_str() {
        "hundred" => value * 1e2,
        "thousand" | "k" => value * 1e3,
        "million" => value * 1e6,
        "billion" => value * 1e9,
        "st" | "nd" | "rd" | "th" => value,
        _ if number.is_one_of(TENS) => value + place(UNITS, &next.text).filter(|&n| n < 10)? as f64,
        _ => return None,
    };
    Some(((total * 1e3).round() / 1e3).to_string())
}

pub(crate) fn words(text: &str) -> Vec<Word> {
    let stemmer = Stemmer::new(Algorithm::English);
    let mut spelt_out = text.replace('’', "'");
    for (short, long) in [
        ("an't", "an not"),
        ("annot", "an not"),
        ("won't", "will not"),
        ("Won't", "Will not"),
        ("n't", " not"),
        ("N'T", " not"),
    ] {
        // `cannot`, and not `annotation`.
        let is_whole = |at: usize| !spelt_out[at + short.len()..].starts_with(char::is_alphabetic);
        let places = Vec::from_iter(
            spelt_out.rmatch_indices(short).map(|(at, _)| at).filter(|&at| is_whole(at)),
        );
        places.into_iter().for_each(|at| spelt_out.replace_range(at..at + short.len(), long));
    }
    let mut found = Vec::<Word>::new();
    for spelling in spellings(&spelt_out) {
        let next = word(&spelling, found.is_empty(), &stemmer);
        match found.last_mut().and_then(|last| Some((joined(last, &next)?, last))) {
            Some((value, last)) => {
                (last.key, last.text) = (value, format!("{} {}", last.text, next.text))
            }
            None => found.push(next),
        }
    }
    found
}
