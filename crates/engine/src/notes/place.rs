//! Ties a note to some words of a document, and sees whether an edit has left those alone.

use std::collections::HashMap;
use std::ops::Range;

use vouchsafe_extract::redaction::Searchable;
use vouchsafe_extract::{Anchor, Anchoring};

use super::Record;
use crate::db::{Value, Write, select_in};
use crate::engine::blocking;
use crate::{Code, Error, Result, bytes_at, plain_text};

const MAX_SPAN_CHARS: usize = 5_000;
const MAX_OCCURRENCES: usize = 20_000;
const CONTEXT_BYTES: usize = 300;

fn letters_back(text: &str) -> impl Iterator<Item = char> {
    text.chars().rev().filter(|c| c.is_alphanumeric())
}

/// Some words of a text, by their place or by what they say.
#[derive(Clone, Default)]
pub(crate) struct Selected {
    pub(crate) range: Option<[usize; 2]>,
    pub(crate) quote: Option<String>,
    /// What stands before the quote, which tells its occurrences apart.
    pub(crate) preceded_by: Option<String>,
}

impl Selected {
    pub(crate) fn is_given(&self) -> bool {
        self.range.is_some() || self.quote.is_some()
    }

    fn bytes(&self, text: &str) -> Result<Range<usize>> {
        let Some([start, end]) = self.range else {
            let quote = self.quote.as_deref().unwrap_or_default();
            let missing = Error::invalid("give the words as a `range` or a `quote`");
            return if quote.trim().is_empty() { Err(missing) } else { self.quoted(text, quote) };
        };
        let length = text.chars().count();
        if start >= end || end > length {
            let message =
                format!("the range must run forwards, within the text's {length} code points");
            return Err(Error::invalid(message));
        }
        let bytes = bytes_at(text, &[start, end]);
        let is_other = |quote: &String| quote.trim() != text[bytes[0]..bytes[1]].trim();
        if self.quote.as_ref().is_some_and(is_other) {
            return Err(Error::invalid("the range holds other words than the quote")
                .with_help("read the document again, since it may have changed"));
        }
        Ok(bytes[0]..bytes[1])
    }

    /// What a reader selects has none of the markup and line breaks of the text.
    fn quoted(&self, text: &str, quote: &str) -> Result<Range<usize>> {
        let mut all = Vec::from_iter(text.match_indices(quote).map(|(at, _)| at..at + quote.len()));
        if all.is_empty() || self.preceded_by.is_some() {
            let is_new = |loose: &Range<usize>| {
                let next = all.get(all.partition_point(|exact| exact.end <= loose.start));
                next.is_none_or(|exact| loose.end <= exact.start)
            };
            let more = Vec::from_iter(Searchable::new(text).find(quote).into_iter().filter(is_new));
            all.extend(more);
        }
        let fit = |at: &Range<usize>| {
            let near =
                &text[text.floor_char_boundary(at.start.saturating_sub(CONTEXT_BYTES))..at.start];
            let (own, given) = (plain_text(near), self.preceded_by.as_deref().unwrap_or_default());
            letters_back(&own).zip(letters_back(given)).take_while(|(a, b)| a == b).count()
        };
        let fits = Vec::from_iter(all.iter().take(MAX_OCCURRENCES).map(fit));
        let best =
            fits.iter().max().ok_or_else(|| Error::invalid("the quote is not in the document"))?;
        match Vec::from_iter(all.iter().zip(&fits).filter(|(_, fit)| *fit == best))[..] {
            [(only, _)] => Ok(only.clone()),
            // At the top of the text, nothing stands before the words.
            [(first, _), ..] if self.preceded_by.is_some() && (*best > 0 || self.is_at_top()) => {
                Ok(first.clone())
            }
            _ => Err(Error::invalid(format!("the quote is in the document {} times", all.len()))
                .with_help("quote more of it, or give the words that it is preceded by")),
        }
    }

    fn is_at_top(&self) -> bool {
        self.preceded_by.as_deref().is_some_and(|words| letters_back(words).next().is_none())
    }

    /// Their range in code points, and the words as the text has them.
    pub(crate) fn points(&self, text: &str) -> Result<([usize; 2], String)> {
        let bytes = self.within_limit(text)?;
        let (start, words) = (text[..bytes.start].chars().count(), &text[bytes]);
        Ok(([start, start + words.chars().count()], words.into()))
    }

    fn within_limit(&self, text: &str) -> Result<Range<usize>> {
        let bytes = self.bytes(text)?;
        if text[bytes.clone()].chars().nth(MAX_SPAN_CHARS).is_some() {
            let message = "the words are longer than the limit of 5,000 characters";
            return Err(Error::request(Code::TooLarge, message));
        }
        Ok(bytes)
    }

    pub(crate) fn anchor(&self, text: &str) -> Result<Anchor> {
        let anchor = Anchoring::new(text).anchor(self.within_limit(text)?);
        anchor.ok_or_else(|| {
            Error::invalid("those are no words to point at").with_help("select more")
        })
    }
}

/// Marks the memories whose words these documents' new versions lack, or have again. An annotation
/// needs no such mark: it is placed when it is read, in its reader's own rendition.
pub(crate) async fn follow_spans(write: &mut Write, documents: Vec<Value>) -> Result<()> {
    let resting = "SELECT document_id, note_id FROM note_sources WHERE document_id IN {list} AND note_id LIKE 'mem%'";
    let mut by_document = HashMap::<String, Vec<Value>>::new();
    for (document, note) in
        select_in::<(String, String)>(write.connection(), resting, documents).await?
    {
        by_document.entry(document).or_default().push(note.into());
    }
    for (document, notes) in by_document {
        let current = "SELECT v.text FROM documents d
            JOIN versions v ON v.document_id = d.id AND v.number = d.version WHERE d.id = $1";
        let text: String =
            sqlx::query_scalar(current).bind(&document).fetch_one(write.connection()).await?;
        let mut records = Record::find(write.connection(), notes).await?;
        let changed = blocking(move || {
            let text = Anchoring::new(&text);
            records.retain_mut(|Record { facts, anchors, .. }| {
                let spans = facts.sources.iter_mut().zip(anchors);
                let own = spans.filter(|(source, _)| source.pinned.id.as_str() == document);
                own.fold(false, |any, (source, anchor)| {
                    let has_changed = text.find_whole(anchor).is_none();
                    any | (std::mem::replace(&mut source.has_changed, has_changed) != has_changed)
                })
            });
            Ok(records)
        });
        for Record { facts, .. } in changed.await? {
            let update = sqlx::query("UPDATE notes SET content = $1 WHERE id = $2");
            let update = update.bind(serde_json::to_string(&facts)?).bind(facts.id.as_str());
            update.execute(write.connection()).await?;
            write.item_changed(facts.id.as_str());
        }
    }
    Ok(())
}
