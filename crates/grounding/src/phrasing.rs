//! A question as words, with one form for the common ways to phrase the same thing.

use crate::edits::spelt;
use crate::words::{Class, Word, date_of, words};

#[rustfmt::skip]
const CONTRACTIONS: [(&str, &str); 7] = [
    ("hat's", "hat is"), ("'s", ""), ("'re", " are"), ("'m", " am"), ("'ve", " have"),
    ("'ll", " will"), ("'d", " would"),
];
/// What stands for each of some phrases. The first that fits is taken.
const PHRASES: &[(&str, &[&str])] = &[
    ("", &["can you tell me", "could you tell me", "tell me", "may i know", "may i ask", "please"]),
    ("how i", &["how do i", "how can i", "how should i", "how would i", "how could i", "how to"]),
    ("how i", &["how do you", "how can you", "how does one", "how can one", "what can i do to"]),
    ("how i", &["how do we", "how can we", "what are the steps to", "what are the steps for"]),
    ("how i", &["what is the process for", "what is the process to", "what is the procedure for"]),
    ("how i", &["what is the best way to", "what are the ways to", "what are some ways to"]),
    ("how i", &["what are the best ways to", "what should i do to", "is there a way to"]),
    ("where", &["where can i find", "where do i find"]),
    ("where i", &["where do i", "where can i", "where should i"]),
    ("who i", &["who do i", "who should i"]),
    ("what i", &["what do i", "what should i"]),
    ("can i", &["may i", "am i allowed to", "am i permitted to", "am i able to"]),
    ("can i", &["is it possible for me to", "is it possible to"]),
    ("must i", &["do i have to", "do i need to", "am i required to"]),
    ("must", &["have to", "has to", "need to", "needs to"]),
    ("can", &["could"]),
    ("what", &["how much is", "how much are", "which"]),
    ("why", &["how come"]),
    ("who", &["whom"]),
    ("was", &["were"]),
    ("get", &["receive", "entitled to"]),
    ("request", &["apply for", "ask for"]),
    ("see", &["view"]),
    ("someone", &["somebody", "anyone", "anybody"]),
    ("per", &["each"]),
    ("not", &["non"]),
];
/// Leaving one out changes nothing that is asked.
const IDLE: &str =
    "a an the our some any do does is are am be that so very really exactly actually ?";
/// A stem drops these, though a manager is not management.
const ENDINGS: [&str; 5] = ["er", "or", "ee", "ant", "ist"];
const ORDINAL_ENDINGS: [&str; 5] = ["st", "cond", " nd", "rd", "th"];
const PUNCTUATION: &str = ".,;:!?¿¡'\"‘’“”„«»()-–—…/`*_。，？";

pub(crate) struct Question {
    pub(crate) words: Vec<Word>,
    /// The first word of each sentence.
    pub(crate) openers: Vec<Word>,
}

impl Question {
    pub(crate) fn new(text: &str) -> Self {
        let mut text = text.replace('’', "'");
        for (short, long) in CONTRACTIONS {
            text = text.replace(short, long);
        }
        // One at a time, or the capital that starts each would make a name.
        let sentences = text.split(['?', '!', '\n']).flat_map(|part| part.split(". "));
        let sentences = Vec::from_iter(sentences.map(|sentence| plainly(&words(sentence))));
        let openers = sentences.iter().filter_map(|words| words.first().cloned());
        Self { openers: openers.collect(), words: sentences.concat() }
    }

    pub(crate) fn has(&self, word: &Word) -> bool {
        self.words.iter().any(|own| own.key == word.key)
    }
}

/// Such as `₹` and the `#` of `C#`, which are in no word.
pub(crate) fn symbols(text: &str) -> String {
    let is_symbol =
        |&c: &char| !c.is_alphanumeric() && !c.is_whitespace() && !PUNCTUATION.contains(c);
    text.chars().filter(is_symbol).collect()
}

fn plainly(sentence: &[Word]) -> Vec<Word> {
    let (mut found, mut rest) = (Vec::<Word>::new(), sentence);
    while let Some(word) = rest.first() {
        let starts = |phrase: &str| {
            let length = phrase.split(' ').count();
            let own = rest.get(..length)?.iter().map(|word| word.text.as_str());
            own.eq(phrase.split(' ')).then_some(length)
        };
        let phrase = PHRASES.iter().find_map(|(plain, phrases)| {
            Some((plain, phrases.iter().find_map(|phrase| starts(phrase))?))
        });
        if let Some((plain, _)) = phrase {
            found.extend(words(plain));
        } else if !word.is_one_of(IDLE) || word.class == Class::Name {
            found.push(exactly(word.clone()));
        }
        rest = &rest[phrase.map_or(1, |(_, length)| length)..];
    }
    order_compared(&mut found);
    found
}

/// The difference between two things is the same whichever comes first.
fn order_compared(sentence: &mut [Word]) {
    let starts = |pair: &[Word]| pair[0].key == "differ" && pair[1].text == "between";
    let Some(at) = sentence.windows(2).position(starts) else { return };
    let sides = &mut sentence[at + 2..];
    if let [one, other] = Vec::from_iter(sides.split(|word| word.text == "and"))[..]
        && spelt(one) > spelt(other)
    {
        let (first, second) = (one.len(), other.len());
        sides.rotate_left(first + 1);
        sides[second..].rotate_right(1);
    }
}

/// People type questions in lower case, and stems join words that a question must keep apart.
fn exactly(mut word: Word) -> Word {
    let singular = word.text.trim_end_matches('s');
    if let Some(date) = date_of(&word.text).filter(|_| word.is_content()) {
        (word.key, word.class) = (date.into(), Class::Date);
    } else if word.class == Class::Number {
        if ORDINAL_ENDINGS.iter().any(|ending| word.text.ends_with(ending)) {
            word.key += "th";
        }
    } else if word.text == "us" {
        word.class = Class::Name;
    } else if ENDINGS.iter().any(|ending| singular.ends_with(ending)) {
        word.key = singular.into();
    }
    word
}
