//! Finds words that are said to stand in a source.

use std::ops::Range;

use crate::source::{Source, plain};
use crate::words::{Word, words};

/// What a text puts in quotation marks.
pub(crate) fn quotations(text: &str) -> Vec<&str> {
    let (mut found, mut open) = (Vec::new(), None::<(usize, char)>);
    let mut before = ' ';
    for (at, c) in text.char_indices() {
        let after = at + c.len_utf8();
        let letter_follows = text[after..].starts_with(char::is_alphanumeric);
        match open {
            Some((start, close)) if c == close && !letter_follows => {
                found.push(&text[start..at]);
                open = None;
            }
            None if !before.is_alphanumeric() => {
                let pairs =
                    [('"', '"'), ('“', '”'), ('„', '“'), ('«', '»'), ('‘', '’'), ('\'', '\'')];
                open = pairs.iter().find(|pair| pair.0 == c).map(|pair| (after, pair.1));
            }
            _ => {}
        }
        before = c;
    }
    found
}

impl Source {
    /// Each run of sentences that has these words in this order, and whether they are all of it.
    fn runs_of<'a>(
        &'a self,
        wanted: &'a [Word],
    ) -> impl Iterator<Item = (Range<usize>, bool)> + 'a {
        let starts = self
            .sentences
            .iter()
            .enumerate()
            .flat_map(|(at, sentence)| (0..sentence.words.len()).map(move |word| (at, word)));
        starts.filter_map(move |(first, skipped)| {
            let mut left = wanted;
            for (at, sentence) in self.sentences.iter().enumerate().skip(first) {
                let own = &sentence.words[if at == first { skipped } else { 0 }..];
                if !own.iter().zip(left).all(|(a, b)| a.text == b.text) {
                    return None;
                } else if own.len() >= left.len() {
                    return Some((first..at + 1, skipped == 0 && own.len() == left.len()));
                }
                left = &left[own.len()..];
            }
            None
        })
    }

    /// The sentences that are this claim and no more. Part of a sentence would not do: the rest
    /// may deny it.
    pub(crate) fn exactly(
        &self,
        claim: &[Word],
        near: Option<&Range<usize>>,
    ) -> Option<Range<usize>> {
        let mut whole = self.runs_of(claim).filter_map(|(run, is_whole)| is_whole.then_some(run));
        let first = whole.next()?;
        Some(whole.find(|run| near.is_some_and(|near| near.contains(&run.start))).unwrap_or(first))
    }

    /// The sentences that are this plain text and no more.
    pub fn stated(&self, text: &str) -> Option<Range<usize>> {
        self.exactly(&words(text), None)
    }

    /// The sentences that hold a quotation. `…` and `[…]` may stand for what it leaves out.
    pub fn quoted(&self, quote: &str) -> Option<Range<usize>> {
        if let Some(at) = self.text.find(quote.trim()) {
            let (end, is_word) = (at + quote.trim().len(), |c: char| c.is_ascii_alphanumeric());
            let found = self.within(&(at..end));
            if !found.is_empty()
                && !self.text[..at].ends_with(is_word)
                && !self.text[end..].starts_with(is_word)
            {
                return Some(found);
            }
        }
        self.in_pieces(quote).or_else(|| self.in_pieces(&plain(quote)))
    }

    fn in_pieces(&self, quote: &str) -> Option<Range<usize>> {
        let mut found = None::<Range<usize>>;
        for piece in
            quote.replace("...", "…").split('…').map(words).filter(|piece| !piece.is_empty())
        {
            let from = found.as_ref().map_or(0, |found| found.end - 1);
            let (run, _) = self.runs_of(&piece).find(|(run, _)| run.start >= from)?;
            found = Some(found.map_or(run.start, |found| found.start)..run.end);
        }
        found
    }
}
