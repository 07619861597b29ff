//! What every reader turns its format into. Text here is plain, with `\n` for a line break.

use std::collections::BTreeSet;

use crate::{Flaw, Location};

/// The longest bold line that is taken for a heading.
const BOLD_HEADING_CHARS: usize = 90;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Block {
    Heading(usize, String),
    /// A heading by its look alone, which goes under the last real one.
    BoldLine(String),
    Paragraph(String),
    Item {
        depth: usize,
        /// Its number as the file shows it. `None` is a bullet.
        label: Option<String>,
        text: String,
    },
    /// The first row is the header.
    Table(Vec<Vec<String>>),
    Code(String),
    /// A footnote, or a speaker's note.
    Note(String),
    /// What follows is on another page, slide or sheet.
    At(Location),
    /// The rest of the last paragraph or table, from the next page.
    MoreText(String),
    MoreRows(Vec<Vec<String>>),
}

/// A file, as its reader leaves it.
#[derive(Default)]
pub(crate) struct Content {
    /// From its properties. A heading at the top is preferred.
    pub(crate) title: Option<String>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) flaws: Vec<Flaw>,
    pub(crate) active: BTreeSet<String>,
    pub(crate) has_images: bool,
    pub(crate) withholds_original: bool,
}

impl Content {
    pub(crate) fn of(blocks: Vec<Block>) -> Self {
        Self { blocks, ..Self::default() }
    }
}

/// All the words of some blocks, for a table's cell or a note.
pub(crate) fn flatten(blocks: &[Block]) -> String {
    let words = blocks.iter().map(|block| match block {
        Block::Item { label: Some(label), text, .. } => format!("{label} {text}"),
        Block::Table(rows) | Block::MoreRows(rows) => rows.concat().join(" "),
        Block::At(_) => String::new(),
        Block::Heading(_, text)
        | Block::BoldLine(text)
        | Block::Paragraph(text)
        | Block::Item { text, .. }
        | Block::Code(text)
        | Block::Note(text)
        | Block::MoreText(text) => text.clone(),
    });
    Vec::from_iter(words).join(" ").trim().into()
}

pub(crate) fn may_be_heading(text: &str) -> bool {
    let text = text.trim();
    text.chars().count() <= BOLD_HEADING_CHARS
        && text.contains(char::is_alphabetic)
        && !text.ends_with(['.', ',', ';', '!', '。'])
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Look {
    pub(crate) bold: bool,
    pub(crate) raised: bool,
}

/// What a paragraph is, besides its words.
#[derive(Default)]
pub(crate) struct Role {
    pub(crate) heading: Option<usize>,
    /// Its depth in a list, and its number unless it has a bullet.
    pub(crate) item: Option<(usize, Option<String>)>,
}

/// A paragraph in the making.
#[derive(Default)]
pub(crate) struct Inline {
    text: String,
    has_light_words: bool,
    is_raised: bool,
    /// The footnotes and text boxes that hang on it.
    pub(crate) after: Vec<Block>,
}

impl Inline {
    pub(crate) fn push(&mut self, text: &str, look: Look) {
        if text.is_empty() {
            return;
        }
        // Otherwise 10⁶ would read as 106, and a footnote's mark as part of a word.
        let is_mark = look.raised && text.starts_with(|c: char| c.is_ascii_digit());
        if is_mark && !self.is_raised && self.text.ends_with(|c: char| !c.is_whitespace()) {
            self.text.push('^');
        } else if self.is_raised && !look.raised && text.starts_with(char::is_alphanumeric) {
            self.text.push(' ');
        }
        self.is_raised = is_mark;
        self.has_light_words |= !look.bold && text.contains(char::is_alphanumeric);
        self.text.push_str(text);
    }

    /// A footnote follows its paragraph, so that the two share a passage.
    pub(crate) fn footnote(&mut self, number: usize, note: &[Block]) {
        self.text.push_str(&format!("[{number}]"));
        self.after.push(Block::Note(format!("[{number}] {}", flatten(note))));
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    pub(crate) fn finish(self, role: Role, blocks: &mut Vec<Block>) {
        let text = self.text.trim().to_owned();
        blocks.extend((!text.is_empty()).then(|| match (role.heading, role.item) {
            (Some(level), Some((_, Some(label)))) => {
                Block::Heading(level, format!("{label} {text}"))
            }
            (Some(level), _) => Block::Heading(level, text),
            (None, Some((depth, label))) => Block::Item { depth, label, text },
            _ if !self.has_light_words && may_be_heading(&text) => Block::BoldLine(text),
            _ => Block::Paragraph(text),
        }));
        blocks.extend(self.after);
    }
}
