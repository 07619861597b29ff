//! Gathers RTF's paragraphs into cells, rows and tables, which it marks only by their ends.

use std::mem::take;

use crate::blocks::{Block, Inline, Role};
use crate::grid;

/// The body, a footnote or a text box.
#[derive(Default)]
pub(super) struct Flow {
    pub(super) inline: Inline,
    /// The bullet or number of the paragraph in the making.
    pub(super) label: Option<String>,
    blocks: Vec<Block>,
    cell: Vec<Block>,
    row: Vec<Vec<Block>>,
    rows: Vec<Vec<Vec<Block>>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Paragraph {
    pub(super) heading: Option<usize>,
    pub(super) depth: usize,
    pub(super) in_table: bool,
}

impl Flow {
    pub(super) fn end_paragraph(&mut self, Paragraph { heading, depth, in_table }: Paragraph) {
        let label = self.label.take().map(|label| label.trim().to_owned());
        let is_number = |label: &String| label.contains(char::is_alphanumeric) && label != "o";
        let item = label.filter(|label| !label.is_empty());
        let role = Role { heading, item: item.map(|label| (depth, Some(label).filter(is_number))) };
        if !in_table {
            self.end_table();
        }
        take(&mut self.inline)
            .finish(role, if in_table { &mut self.cell } else { &mut self.blocks });
    }

    pub(super) fn end_cell(&mut self, paragraph: Paragraph) {
        self.end_paragraph(Paragraph { in_table: true, ..paragraph });
        self.row.push(take(&mut self.cell));
    }

    pub(super) fn end_row(&mut self) {
        self.row.extend((!self.cell.is_empty()).then(|| take(&mut self.cell)));
        self.rows.push(take(&mut self.row));
    }

    fn end_table(&mut self) {
        self.end_row();
        grid::framed(take(&mut self.rows), &mut self.blocks);
    }

    pub(super) fn finish(mut self) -> Vec<Block> {
        self.end_paragraph(Paragraph::default());
        self.blocks
    }
}
