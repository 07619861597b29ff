//! Cuts a version into the renditions that sessions get, and those into passages.

use std::ops::Range;

use sha2::{Digest, Sha256};
use vouchsafe_extract::{AiAccess, Document, Format, passages, plain_text};

use crate::Rendition;

pub(super) struct NewPassage {
    pub(super) range: Range<usize>,
    /// One to a line.
    pub(super) headings: String,
    pub(super) text: String,
    pub(super) input_hash: [u8; 32],
}

pub(super) fn renditions(document: &Document) -> Vec<(Rendition, Vec<NewPassage>)> {
    let passage = |range, headings: &[String], text: &str| {
        let headings = headings.join("\n");
        let input = model_input(&document.title, &headings, text, document.format);
        NewPassage { range, headings, text: text.into(), input_hash: Sha256::digest(input).into() }
    };
    let cut = passages(&document.text, document.format);
    let mut full: Vec<_> =
        cut.into_iter().map(|cut| passage(cut.range, &cut.headings, cut.text)).collect();
    if full.is_empty() {
        // A page with no text is still found by its title.
        full.push(passage(0..0, &[], ""));
    }
    let mut renditions = vec![(Rendition::Full, full)];

    let governance = &document.governance;
    if governance.ai_access == AiAccess::RetrievalOnly {
        let labels =
            [&governance.kind, &governance.area, &governance.owner_team].into_iter().flatten();
        let labels: Vec<&str> = labels.chain(&governance.tags).map(String::as_str).collect();
        renditions.push((Rendition::Metadata, vec![passage(0..0, &[], &labels.join(", "))]));
    }
    renditions
}

/// What a model reads of a passage: its title and headings, then its words without markup.
pub(crate) fn model_input(title: &str, headings: &str, text: &str, format: Format) -> String {
    let words = match format {
        Format::Markdown => plain_text(text),
        Format::Text => text.split_whitespace().collect::<Vec<_>>().join(" "),
    };
    let context = headings.lines().filter(|&heading| heading != title);
    let context = [title].into_iter().chain(context).filter(|line| !words.starts_with(line));
    context.chain([words.as_str()]).collect::<Vec<_>>().join("\n")
}
