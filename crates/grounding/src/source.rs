//! A document as sentences.

use std::ops::Range;

use crate::blocks::{Kind, blocks};
use crate::sentences::sentences;
use crate::words::{Word, is_invisible, words};

pub struct Source {
    pub title: String,
    pub text: String,
    pub sentences: Vec<Sentence>,
}

pub struct Sentence {
    /// As a reader sees it, on one line.
    pub plain: String,
    /// In the source's text.
    pub bytes: Range<usize>,
    pub kind: Kind,
    /// Where its paragraph or its outermost list item starts, in bytes.
    pub unit: usize,
    /// The sentence that is the heading above it.
    pub heading: Option<usize>,
    /// The sentence that ends in a colon and leads into its list, table or code.
    pub lead: Option<usize>,
    pub(crate) words: Vec<Word>,
}

fn one_line(text: &str) -> String {
    let line = Vec::from_iter(text.replace(is_invisible, "").split_whitespace().map(str::to_owned));
    line.join(" ").replace(" .", ".").replace(" ,", ",")
}

/// Markdown as a reader sees it, on one line.
pub fn plain(markdown: &str) -> String {
    one_line(&Vec::from_iter(blocks(markdown, true).into_iter().map(|block| block.text)).join(" "))
}

impl Source {
    pub fn new(title: &str, text: String, is_markdown: bool) -> Self {
        let (mut all, mut heading, mut lead) = (Vec::<Sentence>::new(), None, None);
        for block in blocks(&text, is_markdown) {
            let own = match block.kind {
                Kind::Code => lines(&block.text),
                Kind::Heading | Kind::Row if block.text.len() < 700 => {
                    std::iter::once(0..block.text.len()).collect()
                }
                _ => sentences(&block.text),
            };
            if matches!(block.kind, Kind::Prose | Kind::Heading) {
                lead = None;
            }
            for range in own {
                let plain = one_line(&block.text[range.clone()]);
                let (words, place) = (words(&plain), block.place(range));
                let end = text.ceil_char_boundary(place.end);
                let bytes = text.floor_char_boundary(place.start).min(end)..end;
                if !words.is_empty() {
                    let (kind, unit) = (block.kind, block.unit);
                    all.push(Sentence { plain, bytes, kind, unit, heading, lead, words });
                }
            }
            match all.last().map(|last| (last.kind, last.plain.ends_with(':'))) {
                Some((Kind::Heading, _)) => heading = Some(all.len() - 1),
                Some((Kind::Prose, true)) => lead = Some(all.len() - 1),
                _ => {}
            }
        }
        Self { title: title.into(), text, sentences: all }
    }

    /// The sentences that have any of these bytes.
    pub fn within(&self, bytes: &Range<usize>) -> Range<usize> {
        let first = self.sentences.partition_point(|sentence| sentence.bytes.end <= bytes.start);
        first
            ..self.sentences.partition_point(|sentence| sentence.bytes.start < bytes.end).max(first)
    }

    /// From the start of the first of these sentences to the end of the last.
    pub fn span(&self, sentences: &Range<usize>) -> Range<usize> {
        match self.sentences.get(sentences.clone()) {
            Some([first, .., last]) => first.bytes.start..last.bytes.end.max(first.bytes.end),
            Some([only]) => only.bytes.clone(),
            _ => 0..0,
        }
    }

    /// These sentences in their order, each under its heading and lead-in, for a model to read.
    pub fn reading(&self, chosen: &[usize]) -> String {
        let around = |&at: &usize| [self.sentences[at].heading, self.sentences[at].lead, Some(at)];
        let mut all = Vec::from_iter(chosen.iter().flat_map(around).flatten());
        all.sort_unstable();
        all.dedup();
        let own = all.iter().map(|&at| self.sentences[at].plain.as_str());
        let lines = [self.title.as_str()].into_iter().chain(own.filter(|line| *line != self.title));
        let closed = lines.filter(|line| !line.is_empty()).map(|line| {
            format!("{line}{}", if line.ends_with(char::is_alphanumeric) { "." } else { "" })
        });
        Vec::from_iter(closed).join(" ")
    }
}

fn lines(text: &str) -> Vec<Range<usize>> {
    let mut at = 0;
    let ranges = text.split_inclusive('\n').flat_map(|line| {
        let start = at;
        at += line.len();
        let own = if line.len() < 700 {
            std::iter::once(0..line.trim_end().len()).collect()
        } else {
            sentences(line)
        };
        own.into_iter().map(move |range: Range<usize>| start + range.start..start + range.end)
    });
    ranges.filter(|range| !range.is_empty()).collect()
}
