//! Finds some words again after an edit, by what they say and what stands around them.
//!
//! Only the same words count, however their lines are wrapped. A note that is shown beside other
//! words than it was written on would mislead, so in doubt they are not found.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::redaction::{MASK, masked};

const CONTEXT_BYTES: usize = 48;
/// Fewer bytes and words than these may turn up anywhere, and so need some of their context too.
const SHORT_BYTES: usize = 24;
const FEW_WORDS: usize = 3;
const SOME_CONTEXT: usize = 8;
const MAX_OCCURRENCES: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    pub quote: String,
    before: String,
    after: String,
    /// How much of this context any other occurrence of the words had.
    rival: Option<usize>,
    /// Among the occurrences with all of this context: its place, and their number.
    twins: [usize; 2],
    /// Whether it started and ended a sentence.
    edges: [bool; 2],
    setting: Setting,
}

/// What can take words back without touching them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Setting {
    /// The nearest one above, but for the title.
    heading: String,
    is_struck_out: bool,
}

/// A text, prepared for finding many anchors.
pub struct Anchoring<'a> {
    text: &'a str,
    /// With one space for each run of white space.
    flat: String,
    /// Where a byte of `flat` lies in `text`, wherever the distance between them changes.
    shifts: Vec<(usize, usize)>,
}

fn common<'a>(a: impl Iterator<Item = &'a u8>, b: impl Iterator<Item = &'a u8>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

impl<'a> Anchoring<'a> {
    pub fn new(text: &'a str) -> Self {
        let (mut flat, mut shifts) = (String::with_capacity(text.len()), vec![(0, 0)]);
        for word in text.split_whitespace() {
            flat.extend((!flat.is_empty()).then_some(' '));
            let at = word.as_ptr().addr() - text.as_ptr().addr();
            if shifts.last().is_some_and(|&(from, to)| to - from != at - flat.len()) {
                shifts.push((flat.len(), at));
            }
            flat.push_str(word);
        }
        Self { text, flat, shifts }
    }

    fn original(&self, at: usize) -> usize {
        let (from, to) = self.shifts[self.shifts.partition_point(|shift| shift.0 <= at) - 1];
        to + at - from
    }

    fn bytes(&self, flat: &Range<usize>) -> Range<usize> {
        self.original(flat.start)..self.original(flat.end - 1) + 1
    }

    fn occurrences(&self, quote: &str) -> Vec<Range<usize>> {
        let (words, mut from) = (Vec::from_iter(quote.split_whitespace()).join(" "), 0);
        let all = std::iter::from_fn(|| {
            let at = from + self.flat[from..].find(&words).filter(|_| !words.is_empty())?;
            from = self.flat.ceil_char_boundary(at + 1);
            Some(at..at + words.len())
        });
        all.take(MAX_OCCURRENCES).collect()
    }

    /// How many bytes of the anchor's context stand around these.
    fn fit(&self, anchor: &Anchor, at: &Range<usize>) -> usize {
        let flat = self.flat.as_bytes();
        common(anchor.before.as_bytes().iter().rev(), flat[..at.start].iter().rev())
            + common(anchor.after.as_bytes().iter(), flat[at.end..].iter())
    }

    fn edges(&self, bytes: &Range<usize>) -> [bool; 2] {
        let is_filler = |c: char| !c.is_alphanumeric() && !".!?:。|\n".contains(c);
        let (before, own) = (&self.text[..bytes.start], self.text[bytes.clone()].trim_end());
        let after = &self.text[bytes.start + own.len()..];
        let is_in_figure =
            after.strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_numeric));
        let goes_on = after.trim_start_matches(is_filler).starts_with(char::is_alphanumeric);
        [
            !before.trim_end_matches(is_filler).ends_with(char::is_alphanumeric),
            own.ends_with(['.', '!', '?', '。', '|']) || !(goes_on || is_in_figure),
        ]
    }

    fn setting(&self, at: usize) -> Setting {
        let before = &self.text[..at];
        let heading = before.lines().rfind(|line| line.starts_with("##")).unwrap_or_default();
        let is_open = |(open, close)| before.rfind(open) > before.rfind(close);
        let paragraph = before.rsplit("\n\n").next().unwrap_or_default();
        Setting {
            heading: heading.trim_matches(['#', ' ']).to_lowercase(),
            is_struck_out: [("<!--", "-->"), ("<del>", "</del>"), ("<s>", "</s>")]
                .into_iter()
                .any(is_open)
                || paragraph.matches("~~").count() % 2 == 1,
        }
    }

    /// `None` if these bytes are all white space, or are one of a great many that are alike.
    pub fn anchor(&self, bytes: Range<usize>) -> Option<Anchor> {
        let quote = self.text.get(bytes.clone())?;
        let all = self.occurrences(quote);
        let own = all.iter().find(|at| self.original(at.start) >= bytes.start)?;
        let start = self.flat.ceil_char_boundary(own.start.saturating_sub(CONTEXT_BYTES));
        let end = self.flat.floor_char_boundary(own.end + CONTEXT_BYTES);
        let mut anchor = Anchor {
            quote: quote.into(),
            before: self.flat[start..own.start].into(),
            after: self.flat[own.end..end].into(),
            rival: None,
            twins: [0; 2],
            edges: self.edges(&self.bytes(own)),
            setting: self.setting(self.original(own.start)),
        };
        let twins = all.iter().filter(|at| self.fit(&anchor, at) == anchor.context());
        let twins = [twins.clone().take_while(|at| *at != own).count(), twins.count()];
        let rival = all.iter().filter(|at| *at != own).map(|at| self.fit(&anchor, at)).max();
        (anchor.rival, anchor.twins) = (rival, twins);
        Some(anchor)
    }

    /// The bytes of its words.
    pub fn find(&self, anchor: &Anchor) -> Option<Range<usize>> {
        let (all, quote) = (self.occurrences(&anchor.quote), &anchor.quote);
        let best = all.iter().map(|at| self.fit(anchor, at)).max()?;
        let mut fitting = all.iter().filter(|at| self.fit(anchor, at) == best);
        let least = match anchor.rival {
            Some(rival) => rival + 1,
            None if quote.len() < SHORT_BYTES && quote.split_whitespace().count() < FEW_WORDS => {
                SOME_CONTEXT
            }
            None => 0,
        };
        let [place, twins] = anchor.twins;
        let is_sure = best >= least.min(anchor.context()) && fitting.clone().count() == twins;
        let bytes = self.bytes(fitting.nth(place).filter(|_| is_sure)?);
        // White space that was selected with the words stays selected.
        let lead = &quote[..quote.len() - quote.trim_start().len()];
        let tail = &quote[quote.trim_end().len()..];
        let start = self.text[..bytes.start].strip_suffix(lead).map_or(bytes.start, str::len);
        Some(
            start
                ..bytes.end + if self.text[bytes.end..].starts_with(tail) { tail.len() } else { 0 },
        )
    }

    /// As [`Anchoring::find`], unless its sentence has grown, or it is struck out or under another
    /// heading: that may change what the words mean.
    pub fn find_whole(&self, anchor: &Anchor) -> Option<Range<usize>> {
        let bytes = self.find(anchor)?;
        let mut edges = anchor.edges.into_iter().zip(self.edges(&bytes));
        let start = bytes.end - self.text[bytes.clone()].trim_start().len();
        (edges.all(|(was, is)| is || !was) && self.setting(start) == anchor.setting)
            .then_some(bytes)
    }

    /// Bytes as code points.
    pub fn points(&self, bytes: Range<usize>) -> [usize; 2] {
        let start = self.text[..bytes.start].chars().count();
        [start, start + self.text[bytes].chars().count()]
    }
}

impl Anchor {
    /// Masks what `find` finds in it. Its context may end within those words, so it goes whole if
    /// `is_fragment` takes any word of it. Gives whether anything changed.
    pub fn erase(
        &mut self,
        find: impl Fn(&str) -> Vec<Range<usize>>,
        is_fragment: impl Fn(&str) -> bool,
    ) -> bool {
        let (was, start) = (self.clone(), self.before.len());
        let end = start + self.quote.len();
        let found = find(&[&*self.before, &self.quote, &self.after].concat());
        let within = found.iter().filter(|at| at.start < end && start < at.end);
        let within = within.map(|at| at.start.max(start) - start..at.end.min(end) - start);
        let mask =
            |text: &str, ranges| masked(text, ranges, &[]).map_or(MASK.into(), |(text, _)| text);
        self.quote = mask(&self.quote, Vec::from_iter(within));
        self.setting.heading = mask(&self.setting.heading, find(&self.setting.heading));
        let mut around = [&was.before, &was.after]
            .into_iter()
            .flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
        if !found.is_empty() || around.any(is_fragment) {
            (self.before, self.after, self.rival, self.twins) =
                (String::new(), String::new(), None, [0, 1]);
        }
        *self != was
    }

    fn context(&self) -> usize {
        self.before.len() + self.after.len()
    }
}
