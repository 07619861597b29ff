//! What the reader shows of a converted file: one part of a long text, with its pages marked.

use std::ops::Range;

use vouchsafe_engine::Result;
use vouchsafe_engine::documents::{Document, Part, WhichPart};
use vouchsafe_engine::files::Located;

use super::markdown::{Place, Source};
use super::urls;
use crate::http::Form;
use crate::phrases::capitalised;

/// About a hundred pages, which a browser still lays out at once.
const PART_CHARS: usize = 250_000;

/// The words that an address marks, if it is for this version.
pub(super) fn passage(form: &Form, document: &Document) -> Option<Range<usize>> {
    (form.given("words").unwrap_or(form.text("at")).split_once('-'))
        .filter(|_| form.text("v") == document.version.to_string())
        .and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?))
}

/// Narrows `source` to the part that was asked for, or that has its passage.
pub(super) fn narrow(
    source: &mut Source,
    document: &Document,
    asked: Option<usize>,
) -> Result<Option<Part>> {
    let around = WhichPart::At(source.passage.as_ref().map_or(0, |passage| passage.start));
    let (text, part) = asked.map_or(around, WhichPart::Number).cut(&source.text, PART_CHARS)?;
    let first = part.map_or(0, |part| part.range[0]);
    let before = &source.text[..vouchsafe_engine::bytes_at(&source.text, &[first])[0]];
    let header = open_table(before).filter(|_| text.starts_with('|')).unwrap_or("");
    let moved = |point: usize| point.saturating_sub(first) + header.chars().count();

    // A sheet has its name as a heading.
    let all = part.map_or(&document.locations[..], |part| part.among(&document.locations));
    let numbered = all.iter().filter(|one| one.location.page.or(one.location.slide).is_some());
    let place = |Located { start, location }: &Located| Place {
        at: moved(*start),
        label: capitalised(&location.to_string()),
        url: (location.page.is_some() && location.attachment.is_none() && document.file.is_some())
            .then(|| urls::original(&document.id, document.version, location.page)),
    };
    source.places = numbered.map(place).collect();
    source.passage = source.passage.take().map(|Range { start, end }| moved(start)..moved(end));
    source.noted.iter_mut().for_each(|run| *run = moved(run.start)..moved(run.end));
    source.text = [header, text].concat();
    Ok(part)
}

/// The first two lines of the table that a text ends within.
fn open_table(text: &str) -> Option<&str> {
    let block = text.rsplit("\n\n").next().filter(|block| block.starts_with('|'))?;
    block.match_indices('\n').nth(1).map(|(end, _)| &block[..=end])
}
