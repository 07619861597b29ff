//! Finds the tables in a grid of cells: their headers, and the titles above them.

use std::collections::{BTreeMap, BTreeSet};

use crate::blocks::{Block, flatten};

/// How far down a header is looked for.
const TITLE_ROWS: usize = 12;

/// The cells that hold something, each with its column.
pub(crate) type Row = Vec<(usize, String)>;

pub(crate) fn row_of(cells: impl IntoIterator<Item = String>) -> Row {
    cells.into_iter().enumerate().filter(|(_, cell)| !cell.trim().is_empty()).collect()
}

/// A table in running text. One with a single column only frames its content.
pub(crate) fn framed(rows: Vec<Vec<Vec<Block>>>, blocks: &mut Vec<Block>) {
    let filled = |row: &Vec<Vec<Block>>| row.iter().filter(|cell| !cell.is_empty()).count();
    if rows.iter().all(|row| filled(row) < 2) {
        return blocks.extend(rows.into_iter().flatten().flatten());
    }
    let (mut notes, mut grid) = (Vec::new(), Vec::new());
    for row in rows {
        grid.push(row_of(row.into_iter().map(|mut cell| {
            notes.extend(cell.extract_if(.., |block| matches!(block, Block::Note(_))));
            flatten(&cell)
        })));
    }
    table(grid, blocks);
    blocks.extend(notes);
}

/// A sheet, which may have several tables with empty rows between them.
pub(crate) fn sheet(rows: Vec<Row>, blocks: &mut Vec<Block>) {
    let starts = Vec::from_iter((1..rows.len()).map(|at| starts_another(&rows, at)));
    let (mut rows, mut part) = (rows.into_iter(), Vec::new());
    part.extend(rows.next());
    for (row, is_start) in rows.zip(starts) {
        if is_start {
            table(std::mem::take(&mut part), blocks);
        }
        part.push(row);
    }
    table(part, blocks);
}

/// After an empty row, words stand in a column that has figures above and below.
fn starts_another(rows: &[Row], at: usize) -> bool {
    if !rows[at - 1].is_empty() || rows[at].is_empty() {
        return false;
    }
    let is_wide = |row: &&Row| row.len() > 1;
    let mut below = rows[at..].iter().take(TITLE_ROWS).filter(is_wide);
    let above = rows[..at].iter().rev().take(TITLE_ROWS).find(|row| !row.is_empty());
    let (Some(last), Some(header), Some(first)) = (above, below.next(), below.next()) else {
        return false;
    };
    let has_figure =
        |row: &Row, column| row.iter().any(|cell| cell.0 == column && is_figure(&cell.1));
    !header.iter().any(|(_, cell)| is_figure(cell) || cell.len() < 2)
        && header.iter().any(|&(column, _)| has_figure(last, column) && has_figure(first, column))
}

fn is_figure(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(char::is_alphabetic)
}

/// The first row only names groups of columns, with gaps between, and the second names each.
fn groups_columns(rows: &[Row]) -> bool {
    let [groups, names, _, ..] = rows else { return false };
    groups.windows(2).any(|pair| pair[1].0 > pair[0].0 + 1)
        && names.len() > groups.len()
        && !names.iter().any(|(_, name)| name.contains(|c: char| c.is_ascii_digit()))
}

/// One header of two rows, if the names repeat from group to group and so mean nothing alone.
fn under_groups(groups: &Row, names: &Row) -> Option<Row> {
    let group_of = |column| groups[..groups.partition_point(|group| group.0 <= column)].last();
    let spans = names.chunk_by(|a, b| group_of(a.0) == group_of(b.0));
    let wide = spans.filter(|span| span.len() > 1 && group_of(span[0].0).is_some());
    let ends = Vec::from_iter(wide.map(|span| &span[span.len() - 1].1));
    let is_year = |cell: &str| cell.len() == 4 && cell.starts_with("20");
    ends.windows(2).find(|two| two[0] == two[1] && (!is_figure(two[0]) || is_year(two[0])))?;
    let mut header = BTreeMap::from_iter(groups.iter().cloned());
    for (column, name) in names {
        let group = group_of(*column).map_or("", |group| &group.1);
        header.insert(*column, format!("{group} {name}").trim().into());
    }
    Some(header.into_iter().collect())
}

fn table(mut rows: Vec<Row>, blocks: &mut Vec<Block>) {
    rows.retain(|row| !row.is_empty());
    let mut widths = Vec::from_iter(rows.iter().take(200).map(Vec::len).filter(|&len| len > 1));
    widths.sort_unstable();
    let usual = widths.get(widths.len() / 2).copied().unwrap_or(usize::MAX / 4);
    // A header over a column of labels leaves its first cell empty.
    let is_header = |row: &Row| row.len() * 2 > usual || (row.len() * 2 == usual && row[0].0 > 0);
    let first = rows.iter().take(TITLE_ROWS).position(is_header);
    let mut near = first.into_iter().flat_map(|at| [at.saturating_sub(1), at]);
    if let Some((at, both)) =
        near.find_map(|at| Some((at, under_groups(&rows[at], rows.get(at + 1)?)?)))
    {
        rows.splice(at..at + 2, [both]);
    }
    let header = match rows.iter().take(TITLE_ROWS).position(is_header) {
        Some(header) => header + usize::from(groups_columns(&rows[header..])),
        None if widths.is_empty() => rows.len(),
        None => 0,
    };
    let body = rows.split_off(header);
    let words = |row: Row| Vec::from_iter(row.into_iter().map(|(_, cell)| cell)).join(" ");
    blocks.extend(rows.into_iter().map(words).map(Block::Paragraph));

    let used = Vec::from_iter(BTreeSet::from_iter(body.iter().flatten().map(|cell| cell.0)));
    let dense = |row: Row| {
        let mut cells = vec![String::new(); used.len()];
        row.into_iter().for_each(|(at, cell)| cells[used.partition_point(|&c| c < at)] = cell);
        cells
    };
    blocks.extend((!body.is_empty()).then(|| Block::Table(body.into_iter().map(dense).collect())));
}
