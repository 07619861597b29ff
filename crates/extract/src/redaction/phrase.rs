//! Finds a phrase however it is cased, accented, wrapped or marked up.

use std::ops::Range;
use std::sync::LazyLock;

use percent_encoding::percent_decode_str;
use pulldown_cmark::{Event, Parser};
use regex::Regex;
use unicode_normalization::char::{decompose_compatible, is_combining_mark};

use super::joined;

/// What stands between words that a reader sees together: a link's target, a tag, an escape, and
/// the number of an item in a list.
static UNSEEN: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r"(?m)\]\([^)\n]*\)|\]\[[^\]\n]*\]|</?[A-Za-z][^<>@]*>|%20|^[ >]*\d{1,3}[.)] ").ok()
});

/// A phrase of so many letters is taken to be the same within a longer word. A shorter one could be
/// guessed from what is left of that word.
const DISTINCT: usize = 6;
/// Six letters turn up by chance: "Martin" is in "smart information".
const UNMISTAKABLE: usize = 10;

static ENTITY: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"^&#?\w{2,8};").ok());

/// The length of the HTML entity that a text starts with, and the character that it stands for.
fn entity(text: &str) -> Option<(usize, char)> {
    let written = ENTITY.as_ref().filter(|_| text.starts_with('&'))?.find(text)?.as_str();
    let read = Parser::new(written).find_map(|event| match event {
        Event::Text(read) if *read != *written => read.chars().next(),
        _ => None,
    });
    Some((written.len(), read?))
}

/// As [`entity`], for a character of a link's target, such as `%C3%A1`.
fn percent(text: &str) -> Option<(usize, char)> {
    (1..=4).take_while(|_| text.starts_with('%')).find_map(|bytes| {
        let read = percent_decode_str(text.get(..3 * bytes)?).decode_utf8().ok()?;
        Some((3 * bytes, read.chars().next().filter(|_| read.len() == bytes)?))
    })
}

/// Unicode does not take these apart, but people type them so.
fn plain(letter: char) -> impl Iterator<Item = char> {
    let (first, second) = match letter {
        'ø' => ('o', None),
        'ł' => ('l', None),
        'đ' | 'ð' => ('d', None),
        'ħ' => ('h', None),
        'æ' => ('a', Some('e')),
        'œ' => ('o', Some('e')),
        'þ' => ('t', Some('h')),
        other => (other, None),
    };
    [first].into_iter().chain(second)
}

/// A text, prepared for finding many phrases.
pub struct Searchable<'a> {
    text: &'a str,
    /// As it is written and, if that differs, as it is read.
    forms: Vec<Folded>,
}

/// The letters and digits of a text, in lower case and without accents.
#[derive(Default)]
struct Folded {
    letters: String,
    /// For each byte of `letters`: where its character starts in the text.
    origins: Vec<usize>,
    /// It reads `%C3%A1` as one letter.
    is_decoded: bool,
}

impl Folded {
    fn of(text: &str, skipped: &[Range<usize>]) -> Self {
        Self::default().with(text, skipped)
    }

    fn escape(&self, text: &str) -> Option<(usize, char)> {
        entity(text).or_else(|| self.is_decoded.then(|| percent(text))?)
    }

    /// The character that ends here, unless that is the `m` of a terminal's colour code.
    fn last_of(&self, text: &str) -> Option<char> {
        if let Some(code) = text.strip_suffix('m').filter(|code| !code.ends_with('['))
            && code.trim_end_matches(|c: char| c.is_ascii_digit() || c == ';').ends_with('[')
        {
            return None;
        }
        let escaped = (1..=4).find_map(|bytes| {
            let (length, read) = percent(text.get(text.len().checked_sub(3 * bytes)?..)?)?;
            (length == 3 * bytes && (self.is_decoded || read == ' ')).then_some(read)
        });
        escaped.or_else(|| text.chars().next_back())
    }

    fn with(self, text: &str, skipped: &[Range<usize>]) -> Self {
        let (mut folded, mut skipped) = (self, skipped.iter().peekable());
        let mut next = 0;
        for (at, character) in text.char_indices() {
            while skipped.next_if(|range| range.end <= at).is_some() {}
            if at < next || skipped.peek().is_some_and(|range| range.start <= at) {
                continue;
            }
            let (length, character) = folded.escape(&text[at..]).unwrap_or((0, character));
            next = at + length;
            decompose_compatible(character, |part| {
                if part.is_alphanumeric() && !is_combining_mark(part) {
                    folded
                        .letters
                        .extend(part.to_uppercase().flat_map(char::to_lowercase).flat_map(plain));
                }
            });
            folded.origins.resize(folded.letters.len(), at);
        }
        folded
    }
}

/// What two spellings of one phrase have in common.
pub fn letters_of(phrase: &str) -> String {
    Folded::of(&phrase.replace("%20", " "), &[]).letters
}

/// Scripts from Thai on mostly join their words, so a match there may end anywhere.
fn is_in_spaced_word(character: char) -> bool {
    character.is_alphanumeric()
        && !matches!(character, '\u{e00}'..='\u{19ff}' | '\u{2e80}'..='\u{d7ff}')
}

impl<'a> Searchable<'a> {
    pub fn new(text: &'a str) -> Self {
        let unseen = UNSEEN.iter().flat_map(|unseen| unseen.find_iter(text));
        let unseen = Vec::from_iter(unseen.map(|found| found.range()));
        // Within a link's target, a space is written so.
        let spaces =
            Vec::from_iter(text.match_indices("%20").map(|(at, space)| at..at + space.len()));
        let mut forms = vec![Folded::of(text, &spaces)];
        forms.extend((!unseen.is_empty()).then(|| Folded::of(text, &unseen)));
        let mut escapes = text.match_indices('%').filter_map(|(at, _)| percent(&text[at..]));
        if escapes.any(|(_, read)| read != ' ') {
            forms.push(Folded { is_decoded: true, ..Folded::default() }.with(text, &[]));
        }
        Self { text, forms }
    }

    /// Every place where the phrase stands as whole words or, if there is none, as part of a word.
    pub fn find(&self, phrase: &str) -> Vec<Range<usize>> {
        let whole = self.find_whole(phrase);
        if whole.is_empty() { self.find_anywhere(phrase) } else { whole }
    }

    pub(super) fn find_anywhere(&self, phrase: &str) -> Vec<Range<usize>> {
        joined(self.places(phrase, DISTINCT).map(|(range, _)| range))
    }

    /// A long phrase counts within words too.
    pub fn find_whole(&self, phrase: &str) -> Vec<Range<usize>> {
        self.find_apart(phrase, DISTINCT)
    }

    /// As [`Searchable::find_whole`], where a false match would destroy something.
    pub fn find_name(&self, name: &str) -> Vec<Range<usize>> {
        self.find_apart(name, UNMISTAKABLE)
    }

    /// Its letters and digits as [`letters_of`] gives them, once for each way of reading it.
    pub fn letters(&self) -> impl Iterator<Item = &str> {
        self.forms.iter().map(|form| form.letters.as_str())
    }

    fn find_apart(&self, phrase: &str, distinct: usize) -> Vec<Range<usize>> {
        joined(
            self.places(phrase, distinct).filter_map(|(range, is_whole)| is_whole.then_some(range)),
        )
    }

    fn places(&self, phrase: &str, distinct: usize) -> impl Iterator<Item = (Range<usize>, bool)> {
        let (text, phrase) = (self.text, phrase.trim());
        let wanted = letters_of(phrase);
        let is_mark = |character: char| !character.is_alphanumeric();
        let lead = &phrase[..phrase.len() - phrase.trim_start_matches(is_mark).len()];
        let tail = &phrase[phrase.trim_end_matches(is_mark).len()..];
        let (mut places, is_distinct) = (Vec::new(), wanted.chars().count() >= distinct);
        for form in self.forms.iter().filter(|_| !wanted.is_empty()) {
            let mut from = 0;
            // A match within a word may overlap a whole one, so the search moves on by one letter.
            while let Some(at) = form.letters[from..].find(&wanted).map(|at| from + at) {
                from = form.letters.ceil_char_boundary(at + 1);
                let (start, last) = (form.origins[at], form.origins[at + wanted.len() - 1]);
                let first_of = |text: &str| {
                    let written = || text.chars().next().map(|letter| (letter.len_utf8(), letter));
                    form.escape(text).or_else(written).unzip()
                };
                let (length, final_letter) = first_of(&text[last..]);
                let after = &text[last + length.unwrap_or(0)..];
                let end = text.len() - after.trim_start_matches(is_combining_mark).len();
                let joins = |a: Option<char>, b: Option<char>| {
                    a.is_some_and(is_in_spaced_word) && b.is_some_and(is_in_spaced_word)
                };
                let is_whole = !joins(form.last_of(&text[..start]), text[start..].chars().next())
                    && !joins(final_letter, text[end..].chars().next());
                // A currency sign or a bracket that was selected goes too.
                let start = start - if text[..start].ends_with(lead) { lead.len() } else { 0 };
                let end = end + if text[end..].starts_with(tail) { tail.len() } else { 0 };
                places.push((start..end, is_whole || is_distinct));
            }
        }
        places.into_iter()
    }
}
