//! Cuts a text into passages that follow its headings.
//!
//! A section that is too long is cut at its strongest joints first: between blocks, then between
//! list items or table rows, and so on down to characters. Passages leave out only white space.

use std::ops::Range;

use pulldown_cmark::{Event, HeadingLevel, Parser, Tag};

use crate::Format;
use crate::document::one_line;
use crate::plain::{MARKDOWN, plain_text};

/// The length to aim for. Bytes track tokens across scripts better than characters do.
const TARGET_BYTES: usize = 1000;
/// A list, step, table or code block stays whole up to this, about what the models can read.
const WHOLE_BYTES: usize = 2200;
/// A table's header that is longer than this would crowd out the rows.
const HEADER_BYTES: usize = 2 * WHOLE_BYTES;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passage<'a> {
    pub text: &'a str,
    /// In code points.
    pub range: Range<usize>,
    /// The headings above it, outermost first.
    pub headings: Vec<String>,
    /// The first two lines of the table that it starts within, and otherwise empty.
    pub table_header: &'a str,
}

/// Where a cut may fall, from the best place to the worst.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Joint {
    Block,
    Item,
    Inner,
    Sentence,
    Line,
    Word,
    Character,
}

const JOINTS: [Joint; 7] = {
    use Joint::*;
    [Block, Item, Inner, Sentence, Line, Word, Character]
};

#[derive(Default)]
struct Outline {
    /// Where each section starts, and its headings.
    sections: Vec<(usize, Vec<String>)>,
    /// The joints that the markup gives, in order.
    joints: Vec<(usize, Joint)>,
    /// The lists, tables and code blocks, in order.
    structures: Vec<Range<usize>>,
    /// The tables, in order.
    tables: Vec<Range<usize>>,
}

pub fn passages(text: &str, format: Format) -> Vec<Passage<'_>> {
    passages_of_pages(text, format, &[])
}

/// As [`passages`], but none runs across the start of a page. `pages` are ascending code points.
pub fn passages_of_pages<'a>(text: &'a str, format: Format, pages: &[usize]) -> Vec<Passage<'a>> {
    let mut outline = match format {
        Format::Markdown => Outline::of_markdown(text),
        Format::Text => Outline::of_text(text),
    };
    outline.part_at(bytes_at(text, pages));
    let mut passages = Vec::new();
    let (mut byte, mut point) = (0, 0);
    for (index, (start, headings)) in outline.sections.iter().enumerate() {
        let end = outline.sections.get(index + 1).map_or(text.len(), |next| next.0);
        let mut pieces = Vec::new();
        outline.cut(text, *start..end, &JOINTS, &mut pieces);
        for piece in join(pieces) {
            let words = text[piece.clone()].trim();
            if words.is_empty() {
                continue;
            }
            let start = piece.end - text[piece].trim_start().len();
            let first = point + text[byte..start].chars().count();
            (byte, point) = (start + words.len(), first + words.chars().count());
            passages.push(Passage {
                text: words,
                range: first..point,
                headings: headings.clone(),
                table_header: outline.header_above(text, start),
            });
        }
    }
    passages
}

/// The byte at which each of some ascending code points starts.
pub fn bytes_at(text: &str, points: &[usize]) -> Vec<usize> {
    let (mut rest, mut passed) = (text.chars(), 0);
    let byte = |&point: &usize| {
        if point > passed {
            rest.nth(point - passed - 1);
            passed = point;
        }
        text.len() - rest.as_str().len()
    };
    points.iter().map(byte).collect()
}

impl Outline {
    fn part_at(&mut self, starts: Vec<usize>) {
        let under = |at| &self.sections[self.sections.partition_point(|one| one.0 <= at) - 1].1;
        let more = Vec::from_iter(starts.into_iter().map(|at| (at, under(at).clone())));
        self.sections.extend(more);
        self.sections.sort_by_key(|section| section.0);
    }

    fn header_above<'a>(&self, text: &'a str, at: usize) -> &'a str {
        let Some(table) = self.tables.get(self.tables.partition_point(|table| table.end <= at))
        else {
            return "";
        };
        let above = text.get(table.start..at).unwrap_or("");
        let above = &above[..above.floor_char_boundary(HEADER_BYTES)];
        above.match_indices('\n').nth(1).map_or("", |(end, _)| &above[..=end])
    }

    fn of_text(text: &str) -> Self {
        Self {
            sections: vec![(0, Vec::new())],
            joints: text.match_indices("\n\n").map(|(at, _)| (at + 2, Joint::Block)).collect(),
            ..Self::default()
        }
    }

    fn of_markdown(text: &str) -> Self {
        let mut outline = Self { sections: vec![(0, Vec::new())], ..Self::default() };
        let mut open: Vec<(HeadingLevel, String)> = Vec::new();
        let (mut depth, mut after_heading) = (0_usize, false);
        for (event, range) in Parser::new_ext(text, MARKDOWN).into_offset_iter() {
            let Event::Start(tag) = event else {
                depth -= usize::from(matches!(event, Event::End(_)));
                continue;
            };
            match tag {
                Tag::Heading { level, .. } if depth == 0 => {
                    let is_inside_last = open.last().is_some_and(|(last, _)| *last < level);
                    open.retain(|(outer, _)| *outer < level);
                    open.push((
                        level,
                        one_line(&plain_text(&text[range.clone()])).unwrap_or_default(),
                    ));
                    let headings = open.iter().map(|(_, words)| words.clone()).collect();
                    // A heading with nothing under it but a subheading starts that one's section.
                    match outline.sections.last_mut() {
                        Some(last) if after_heading && is_inside_last => last.1 = headings,
                        _ => outline.sections.push((range.start, headings)),
                    }
                    after_heading = true;
                }
                _ if depth == 0 => {
                    if !after_heading {
                        outline.joints.push((range.start, Joint::Block));
                    }
                    if !matches!(tag, Tag::Paragraph | Tag::BlockQuote(_)) {
                        outline.structures.push(range.clone());
                    }
                    outline.tables.extend(matches!(tag, Tag::Table(_)).then(|| range.clone()));
                    after_heading = false;
                }
                Tag::Item | Tag::TableRow if depth == 1 => {
                    outline.joints.push((range.start, Joint::Item));
                }
                Tag::Item | Tag::TableRow | Tag::Paragraph | Tag::CodeBlock(_) => {
                    let line = text[..range.start].rfind('\n').map_or(0, |at| at + 1);
                    outline.joints.push((line, Joint::Inner));
                }
                _ => {}
            }
            if matches!(tag, Tag::HtmlBlock) {
                let rows = text[range.clone()].match_indices("<tr");
                outline.joints.extend(rows.map(|(at, _)| (range.start + at, Joint::Item)));
            }
            depth += 1;
        }
        outline.joints.sort_by_key(|joint| joint.0);
        outline
    }

    /// Cuts `range` into pieces that each fit, using a weaker joint only inside a piece that does not.
    fn cut(
        &self,
        text: &str,
        range: Range<usize>,
        joints: &[Joint],
        pieces: &mut Vec<Range<usize>>,
    ) {
        let next = self.structures.partition_point(|block| block.end <= range.start);
        let is_structure = joints.first() != Some(&Joint::Block)
            && self.structures.get(next).is_some_and(|block| block.start < range.end);
        let fits = range.len() <= if is_structure { WHOLE_BYTES } else { TARGET_BYTES };
        let Some((&joint, weaker)) = joints.split_first().filter(|_| !fits) else {
            return pieces.push(range);
        };
        let mut start = range.start;
        for end in self.places(text, &range, joint).into_iter().chain([range.end]) {
            if end > start {
                self.cut(text, start..end, weaker, pieces);
                start = end;
            }
        }
    }

    fn places(&self, text: &str, range: &Range<usize>, joint: Joint) -> Vec<usize> {
        let part = &text[range.clone()];
        let after = |(at, mark): (usize, &str)| range.start + at + mark.len();
        match joint {
            Joint::Block | Joint::Item | Joint::Inner => {
                let first = self.joints.partition_point(|found| found.0 < range.start);
                let inside = self.joints[first..].iter().take_while(|found| found.0 < range.end);
                inside.filter(|found| found.1 == joint).map(|found| found.0).collect()
            }
            Joint::Sentence => (part.match_indices(['.', '!', '?', '。', '！', '？']))
                .filter(|(at, mark)| {
                    !mark.is_ascii() || part[at + 1..].starts_with(char::is_whitespace)
                })
                .map(after)
                .collect(),
            Joint::Line => part.match_indices('\n').map(after).collect(),
            Joint::Word => part.match_indices(char::is_whitespace).map(after).collect(),
            Joint::Character => {
                range.clone().step_by(TARGET_BYTES).map(|at| text.floor_char_boundary(at)).collect()
            }
        }
    }
}

/// Joins neighbours into passages of about equal length, so that none is a scrap.
fn join(pieces: Vec<Range<usize>>) -> Vec<Range<usize>> {
    let total: usize = pieces.iter().map(Range::len).sum();
    let even = total / total.div_ceil(TARGET_BYTES).max(1);
    let mut joined: Vec<Range<usize>> = Vec::new();
    for piece in pieces {
        match joined.last_mut() {
            Some(last)
                if last.len() + piece.len() / 2 < even
                    && last.len() + piece.len() <= WHOLE_BYTES =>
            {
                last.end = piece.end;
            }
            _ => joined.push(piece),
        }
    }
    joined
}
