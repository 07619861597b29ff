//! Writes blocks as Markdown, and notes where each page starts.

use crate::blocks::Block;
use crate::escape::{one_line, push_line, push_words, tidy};
use crate::{Located, Location};

#[derive(Default)]
struct Writer {
    text: String,
    locations: Vec<Located>,
    /// Takes effect with the next words, so that an empty page has no entry.
    next_location: Option<Location>,
    /// The bytes of `text` that have been counted, and their code points.
    counted: (usize, usize),
    last_heading: usize,
    /// The indentation of the text of each open list item.
    indents: Vec<usize>,
    table_width: usize,
}

pub(crate) fn render(blocks: Vec<Block>) -> (String, Vec<Located>) {
    let mut writer = Writer::default();
    blocks.into_iter().for_each(|block| writer.block(block));
    writer.text.extend((!writer.text.is_empty()).then_some('\n'));
    (writer.text, writer.locations)
}

impl Writer {
    fn block(&mut self, block: Block) {
        match block {
            Block::At(location) => self.next_location = Some(location),
            Block::Heading(level, text) => {
                self.last_heading = level.clamp(1, 6);
                self.heading(self.last_heading, &text);
            }
            Block::BoldLine(text) if self.text.is_empty() => self.heading(1, &text),
            Block::BoldLine(text) => self.heading((self.last_heading + 1).clamp(2, 6), &text),
            Block::Paragraph(text) => self.lines("", "", &text),
            Block::Note(text) => self.lines("> ", "> ", &text),
            Block::Item { depth, label, text } => self.item(depth, label, &text),
            Block::Table(rows) => self.table(rows),
            Block::Code(code) => self.code(&code),
            Block::MoreText(text) => {
                self.start(" ");
                push_words(&mut self.text, &one_line(&text), false);
            }
            Block::MoreRows(rows) => rows.iter().for_each(|row| self.row("\n", row)),
        }
    }

    fn start(&mut self, gap: &str) {
        self.text.push_str(if self.text.is_empty() { "" } else { gap });
        if let Some(location) = self.next_location.take() {
            let start = self.counted.1 + self.text[self.counted.0..].chars().count();
            self.counted = (self.text.len(), start);
            self.locations.push(Located { start, location });
        }
    }

    fn heading(&mut self, level: usize, text: &str) {
        let text = one_line(text);
        if text.is_empty() {
            return;
        }
        self.indents.clear();
        self.start("\n\n");
        self.text.extend(["#".repeat(level), " ".into()]);
        push_words(&mut self.text, &text, false);
        // These would close the heading, or give it attributes.
        if text.ends_with(" #") || text.ends_with("##") || text.ends_with('}') {
            self.text.insert(self.text.len() - 1, '\\');
        }
    }

    fn lines(&mut self, first: &str, others: &str, text: &str) {
        let text = tidy(text);
        if !text.is_empty() {
            self.indents.clear();
            self.start("\n\n");
            self.push_lines(first, others, &text);
        }
    }

    fn push_lines(&mut self, first: &str, others: &str, text: &str) {
        for (index, line) in text.lines().enumerate() {
            self.text.extend(if index == 0 { ["", first] } else { ["  \n", others] });
            push_line(&mut self.text, line);
        }
    }

    fn item(&mut self, depth: usize, label: Option<String>, text: &str) {
        let is_markdown = |label: &str| {
            let number = label.strip_suffix(['.', ')']).unwrap_or("");
            (1..9).contains(&number.len()) && number.bytes().all(|byte| byte.is_ascii_digit())
        };
        let mark = match label {
            // Markdown cannot number a clause "4.2" or "(a)".
            Some(label) if !is_markdown(&label) => {
                return self.lines("", "", &format!("{label} {text}"));
            }
            label => label.unwrap_or_else(|| "-".into()),
        };
        let text = tidy(text);
        if text.is_empty() {
            return;
        }
        self.start(if self.indents.is_empty() { "\n\n" } else { "\n" });
        self.indents.truncate(depth);
        let outer = self.indents.last().copied().unwrap_or(0);
        let inner = outer + mark.len() + 1;
        self.indents.push(inner);
        self.push_lines(&format!("{:outer$}{mark} ", ""), &" ".repeat(inner), &text);
    }

    fn table(&mut self, rows: Vec<Vec<String>>) {
        self.table_width = rows.iter().map(Vec::len).max().unwrap_or(0);
        self.indents.clear();
        for (index, row) in rows.into_iter().enumerate() {
            self.row(if index == 0 { "\n\n" } else { "\n" }, &row);
            if index == 0 {
                self.text.extend(["\n|", &" --- |".repeat(self.table_width)]);
            }
        }
    }

    fn row(&mut self, gap: &str, cells: &[String]) {
        self.start(gap);
        self.text.push('|');
        for column in 0..self.table_width.max(cells.len()) {
            let cell = cells.get(column).map(|cell| one_line(cell)).unwrap_or_default();
            self.text.extend((!cell.is_empty()).then_some(' '));
            push_words(&mut self.text, &cell, true);
            self.text.push_str(" |");
        }
    }

    fn code(&mut self, code: &str) {
        let code = code.replace(|c: char| c.is_control() && !"\n\t".contains(c), "");
        if code.trim().is_empty() {
            return;
        }
        let longest = code.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat((longest + 1).max(3));
        self.indents.clear();
        self.start("\n\n");
        self.text.extend([&fence, "\n", code.trim_end().trim_start_matches('\n'), "\n", &fence]);
    }
}
