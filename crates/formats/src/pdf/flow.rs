//! Makes one text of the pages: joins what a column or a page cut, and ranks the headings.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::hyphens::Vocabulary;
use super::page::{Page, Run, State};
use super::paragraphs::{self, Paragraph, Piece, ends_sentence, is_label, without_bullet};
use super::{columns, margins};
use crate::Location;
use crate::blocks::{Block, may_be_heading};

const MAX_HEADING_BYTES: usize = 240;
/// How many footnotes may stand between the halves of a paragraph.
const MAX_NOTES: usize = 12;

pub(super) fn blocks(mut pages: Vec<Page>) -> Vec<Block> {
    let mut sizes = BTreeMap::<i32, usize>::new();
    for run in pages.iter().flat_map(|page| &page.runs) {
        *sizes.entry(half_points(run.size)).or_default() += run.text.len();
    }
    let commonest = sizes.into_iter().max_by_key(|(_, count)| *count);
    let body_size = commonest.map_or(10.0, |(size, _)| size.max(1) as f32 / 2.0);
    margins::remove(&mut pages, body_size);

    let mut pieces = Vec::new();
    for (page, number) in pages.into_iter().zip(1..) {
        for piece in pieces_of(page, number, body_size) {
            append(&mut pieces, piece, body_size);
        }
    }
    let texts = pieces.iter().filter_map(|piece| match piece {
        Piece::Text(paragraph) => Some(paragraph),
        Piece::Table(..) => None,
    });
    let headings = texts.clone().filter(|text| is_heading(text, body_size));
    let mut writer = Writer {
        heading_sizes: headings.map(|heading| half_points(heading.size)).collect(),
        words: Vocabulary::of(texts.flat_map(|text| &text.lines).map(|line| &*line.1)),
        blocks: Vec::new(),
        header: None,
        list_indent: None,
        page: 0,
        body_size,
    };
    pieces.into_iter().for_each(|piece| writer.piece(piece));
    writer.blocks
}

fn half_points(size: f32) -> i32 {
    (size * 2.0).round() as i32
}

fn pieces_of(page: Page, number: u32, size: f32) -> Vec<Piece> {
    let mut pieces = Vec::new();
    if let State::Read(text) = &page.state {
        for lines in text.split("\n\n").map(str::trim).filter(|lines| !lines.is_empty()) {
            let lines = lines.lines().map(|line| (number, line.trim().into())).collect();
            let is_first = pieces.is_empty();
            pieces.push(Piece::Text(Paragraph { lines, size, is_first, ..Paragraph::default() }));
        }
    }
    let mut by_turn = BTreeMap::<i8, Vec<Run>>::new();
    page.runs.into_iter().for_each(|run| by_turn.entry(run.turn).or_default().push(run));
    let mut turns = Vec::from_iter(by_turn.into_values());
    turns.sort_by_key(|runs| Reverse(runs.iter().map(|run| run.text.len()).sum::<usize>()));
    for (index, runs) in turns.into_iter().enumerate() {
        let first = pieces.len();
        for region in columns::regions(runs) {
            paragraphs::read(region, number, size, &mut pieces);
        }
        // What lies across the page's own direction is a stamp or a label, and counts as a note.
        for piece in pieces[first..].iter_mut().filter(|_| index > 0) {
            if let Piece::Text(text) = piece {
                (text.size, text.bold, text.is_first) = (0.7 * size, false, false);
            }
        }
    }
    pieces
}

fn is_heading(text: &Paragraph, body_size: f32) -> bool {
    let length: usize = text.lines.iter().map(|line| line.1.len()).sum();
    let last = text.lines.last().map_or("", |line| &line.1);
    let least = if text.lines.len() == 1 && may_be_heading(last) { 1.07 } else { 1.12 };
    text.size > body_size * least
        && without_bullet(&text.lines[0].1).is_none()
        && (2..MAX_HEADING_BYTES).contains(&length)
        && last.contains(char::is_alphabetic)
        && !last.ends_with(['.', ','])
}

/// Adds a piece, or makes it the rest of a paragraph. Footnotes between the two go before both.
fn append(pieces: &mut Vec<Piece>, piece: Piece, body_size: f32) {
    let rest = match piece {
        Piece::Text(rest) if rest.is_first && !is_heading(&rest, body_size) => rest,
        piece => return pieces.push(piece),
    };
    let is_note =
        |piece: &&Piece| matches!(piece, Piece::Text(text) if text.size < rest.size * 0.94);
    let notes = pieces.iter().rev().take(MAX_NOTES).take_while(is_note).count();
    let Some(at) = pieces.len().checked_sub(notes + 1) else {
        return pieces.push(Piece::Text(rest));
    };
    match &mut pieces[at] {
        Piece::Text(open) if is_rest(open, &rest) => {
            open.lines.extend(rest.lines);
            open.is_full = rest.is_full;
            pieces[at..].rotate_left(1);
        }
        _ => pieces.push(Piece::Text(rest)),
    }
}

fn is_rest(open: &Paragraph, rest: &Paragraph) -> bool {
    let (end, start) = (open.lines.last().map_or("", |line| &line.1), &rest.lines[0].1);
    let is_item = without_bullet(start).is_some() || start.split(' ').next().is_some_and(is_label);
    (open.size / rest.size - 1.0).abs() < 0.08
        && open.bold == rest.bold
        && !ends_sentence(end)
        && !is_item
        && (start.starts_with(char::is_lowercase) || (open.is_full && open.lines.len() > 1))
}

struct Writer {
    blocks: Vec<Block>,
    words: Vocabulary,
    heading_sizes: BTreeSet<i32>,
    body_size: f32,
    page: u32,
    /// Of the table just written.
    header: Option<Vec<String>>,
    /// Of the first item of the list just written.
    list_indent: Option<f32>,
}

impl Writer {
    /// Says whether that is a new page.
    fn turn_to(&mut self, page: u32) -> bool {
        let is_new = std::mem::replace(&mut self.page, page) != page;
        self.blocks.extend(
            is_new.then(|| Block::At(Location { page: Some(page), ..Location::default() })),
        );
        is_new
    }

    fn piece(&mut self, piece: Piece) {
        let header = self.header.take();
        let (page, rows) = match piece {
            Piece::Text(paragraph) => return self.paragraph(paragraph),
            Piece::Table(page, rows) => (page, rows),
        };
        let row = |cells: Vec<Vec<String>>| {
            Vec::from_iter(cells.iter().map(|cell| self.words.line(cell)))
        };
        let mut rows = Vec::from_iter(rows.into_iter().map(row));
        let is_new_page = self.turn_to(page);
        self.header = header.filter(|header| is_new_page && header.len() == rows[0].len());
        if let Some(header) = &self.header {
            rows.drain(..usize::from(rows[0] == *header));
            self.blocks.push(Block::MoreRows(rows));
        } else {
            self.header = Some(rows[0].clone());
            self.blocks.push(Block::Table(rows));
        }
    }

    fn paragraph(&mut self, paragraph: Paragraph) {
        let mut parts = vec![(paragraph.lines[0].0, String::new())];
        for (page, line) in &paragraph.lines {
            let Some((last_page, text)) = parts.last_mut() else { return };
            let runs_across = self.words.join(text, line);
            // A broken word is on the page where it starts.
            let here = match page == last_page {
                true => line.len(),
                false if runs_across => line.find(' ').unwrap_or(line.len()),
                false => 0,
            };
            text.push_str(&line[..here]);
            parts.extend((here < line.len()).then(|| (*page, line[here..].into())));
        }
        for (index, (page, text)) in parts.into_iter().enumerate() {
            self.turn_to(page);
            let block =
                if index == 0 { self.opening(&paragraph, text) } else { Block::MoreText(text) };
            self.blocks.push(block);
        }
    }

    fn opening(&mut self, paragraph: &Paragraph, text: String) -> Block {
        let list_indent = self.list_indent.take().unwrap_or(paragraph.indent);
        let numbered = text.split_once(' ').filter(|(word, _)| is_label(word));
        let is_whole = paragraph.lines.iter().all(|line| line.0 == self.page);
        if is_heading(paragraph, self.body_size) {
            Block::Heading(self.heading_sizes.range(half_points(paragraph.size)..).count(), text)
        } else if paragraph.bold && is_whole && may_be_heading(&text) {
            Block::BoldLine(text)
        } else if let Some((label, text)) = (without_bullet(&text).map(|text| (None, text)))
            .or(numbered.map(|(label, text)| (Some(label.into()), text)))
        {
            self.list_indent = Some(list_indent);
            let depth = ((paragraph.indent - list_indent) / 1.4).round().max(0.0) as usize;
            Block::Item { depth, label, text: text.into() }
        } else {
            Block::Paragraph(text)
        }
    }
}
