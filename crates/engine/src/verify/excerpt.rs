//! A session's rendition of a document as sentences. Of a very long one, a stretch.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use vouchsafe_grounding::Source;

use crate::access::Readable;
use crate::engine::blocking;
use crate::{DocumentId, Engine, Format, Result, bytes_at};

/// Sentences take twenty times the memory of their text. A stretch is twice this, in bytes.
const STRIDE: usize = 200_000;

pub(crate) struct Excerpt {
    pub(crate) source: Source,
    /// The code points that come before it.
    offset: usize,
}

impl Excerpt {
    /// The stretch with the byte `at` near its middle. It starts and ends with a line, if it can.
    fn stretch(text: &str, at: usize) -> Range<usize> {
        let edge = |at: usize| {
            let at = text.floor_char_boundary(at);
            let next = text[at..].bytes().take(STRIDE / 10).position(|byte| byte == b'\n');
            next.filter(|_| at > 0).map_or(at, |next| at + next + 1)
        };
        let first = if text.len() <= 2 * STRIDE {
            0
        } else {
            at.saturating_sub(STRIDE / 2) / STRIDE * STRIDE
        };
        edge(first)..edge(first + 2 * STRIDE)
    }

    pub(crate) fn of(title: &str, format: Format, text: &str, bytes: Range<usize>) -> Self {
        let source = Source::new(title, text[bytes.clone()].into(), format == Format::Markdown);
        Self { source, offset: text[..bytes.start].chars().count() }
    }

    /// Stretches that cover the whole text, one at a time.
    pub(crate) fn all_of<'a>(
        title: &'a str,
        format: Format,
        text: &'a str,
    ) -> impl Iterator<Item = Self> + 'a {
        let count = if text.len() <= 2 * STRIDE { 1 } else { text.len().div_ceil(2 * STRIDE) };
        (0..count).map(move |at| {
            Self::of(title, format, text, Self::stretch(text, (2 * at + 1) * STRIDE))
        })
    }

    /// Of a range in the whole text's code points, the bytes that are here.
    pub(crate) fn bytes(&self, range: &Range<usize>) -> Range<usize> {
        let points = [range.start, range.end].map(|at| at.saturating_sub(self.offset));
        let found = bytes_at(&self.source.text, &points);
        found[0]..found[1]
    }

    /// The text of some sentences, and its range in the whole text's code points.
    pub(crate) fn place(&self, sentences: &Range<usize>) -> (&str, [usize; 2]) {
        let bytes = self.source.span(sentences);
        let (start, text) =
            (self.source.text[..bytes.start].chars().count(), &self.source.text[bytes]);
        (text, [self.offset + start, self.offset + start + text.chars().count()])
    }
}

/// What one request has read so far, under one `AccessSet`.
#[derive(Default)]
pub(crate) struct Shelf {
    texts: HashMap<DocumentId, Arc<str>>,
    excerpts: HashMap<(DocumentId, usize), Arc<Excerpt>>,
}

impl Shelf {
    pub(crate) async fn text(
        &mut self,
        engine: &Engine,
        document: Readable<'_>,
    ) -> Result<Arc<str>> {
        let entry = document.entry();
        if let Some(text) = self.texts.get(&entry.id) {
            return Ok(Arc::clone(text));
        }
        let text = engine.text_at(document, entry.version).await?;
        Ok(Arc::clone(self.texts.entry(entry.id.clone()).or_insert(text.into())))
    }

    /// The stretch around the first of these words that the text has, or else around a code point.
    pub(crate) async fn excerpt(
        &mut self,
        engine: &Engine,
        document: Readable<'_>,
        (words, at): (&[&str], usize),
    ) -> Result<Arc<Excerpt>> {
        let (text, entry) = (self.text(engine, document).await?, document.entry());
        let at = words
            .iter()
            .find_map(|words| text.find(words))
            .unwrap_or_else(|| bytes_at(&text, &[at])[0]);
        let bytes = Excerpt::stretch(&text, at);
        let key = (entry.id.clone(), bytes.start);
        if let Some(known) = self.excerpts.get(&key) {
            return Ok(Arc::clone(known));
        }
        let (title, format) = (entry.title.clone(), entry.format());
        let excerpt = blocking(move || Ok(Excerpt::of(&title, format, &text, bytes))).await?;
        Ok(Arc::clone(self.excerpts.entry(key).or_insert(excerpt.into())))
    }
}
