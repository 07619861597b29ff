//! Finds tables by how their cells line up, whether or not they have rules.

use super::page::{Line, Run};

/// The most distance between two lines of a table, and between two lines of a cell, in ems.
const ROW_GAP: f32 = 3.6;
const LINE_GAP: f32 = 1.4;

/// The lines of text in each cell of each row.
pub(super) type Rows = Vec<Vec<Vec<String>>>;
/// From left to right.
type Columns = Vec<(f32, f32)>;

/// The table that starts with the first line, and how many lines it has.
pub(super) fn at_start(lines: &[Line]) -> Option<(Rows, usize)> {
    let mut columns = with(&Columns::new(), &lines[0]).filter(|columns| columns.len() > 1)?;
    let last_drawn = |line: &Line| line.iter().map(|run| run.order).max();
    let (mut drawn, mut taken, mut kept) = (last_drawn(&lines[0]), 1, columns.clone());
    for (index, line) in lines.iter().enumerate().skip(1) {
        let gap = (line[0].base - lines[index - 1][0].base) / line[0].size;
        // A cell may span several columns, if a row above or below shows that they are a table's.
        let is_row = |next: &Line| next.len() > 2 && with(&columns, next).is_some();
        let is_sure =
            || taken > 1 || (columns.len() > 2 && lines.get(index + 1).is_some_and(is_row));
        let spanning = || (line.len() > 1 && is_sure()).then(|| columns.clone());
        let Some(wider) =
            with(&columns, line).or_else(spanning).filter(|_| gap < ROW_GAP && index - taken < 3)
        else {
            break;
        };
        // A line alone in the first column may be what follows the table.
        let is_inside = line.len() > 1
            || last_drawn(line) < drawn
            || (gap < LINE_GAP && line[0].left > wider[0].1 && index == taken);
        (columns, drawn) = (wider, drawn.max(last_drawn(line)));
        if is_inside {
            (taken, kept) = (index + 1, columns.clone());
        } else if line[0].bold || line[0].size > lines[0][0].size * 1.1 {
            break;
        }
    }
    let lines = &lines[..taken];
    let is_table = lines.iter().filter(|line| line.len() > 1).count() > 1;
    is_table.then(|| (cells(lines, &kept), taken))
}

/// The columns with one more line, unless that would join two of them.
fn with(columns: &Columns, line: &Line) -> Option<Columns> {
    let mut wider = columns.clone();
    for run in line {
        let first = wider.partition_point(|column| column.1 < run.left);
        match wider[first..].iter().take_while(|column| column.0 <= run.right).count() {
            0 => wider.insert(first, (run.left, run.right)),
            1 => wider[first] = (wider[first].0.min(run.left), wider[first].1.max(run.right)),
            _ => return None,
        }
    }
    // Two runs in one column: the lines above were no rows of this table.
    let shares = |pair: &[Run]| column_of(&wider, &pair[0]) == column_of(&wider, &pair[1]);
    (line.windows(2).filter(|pair| shares(pair)).count() * 2 < line.len()).then_some(wider)
}

fn column_of(columns: &Columns, run: &Run) -> usize {
    columns.partition_point(|column| column.1 < run.left).min(columns.len() - 1)
}

fn cells(lines: &[Line], columns: &Columns) -> Rows {
    // A cell's lines are drawn together, which tells a wrapped cell from a new row.
    let mut runs = Vec::from_iter(lines.iter().flatten());
    runs.sort_by_key(|run| run.order);
    let same_row = |a: &&Run, b: &&Run| match column_of(columns, a).cmp(&column_of(columns, b)) {
        std::cmp::Ordering::Less => b.base < a.base + a.size * (LINE_GAP - 0.2),
        std::cmp::Ordering::Equal => b.base < a.base + a.size * LINE_GAP,
        std::cmp::Ordering::Greater => false,
    };
    let mut rows = Vec::from_iter(runs.chunk_by(same_row).map(<[_]>::to_vec));
    let is_downwards = rows.is_sorted_by(|a, b| a[0].base < b[0].base);
    if rows.len() < 2 || !is_downwards {
        rows = Vec::from_iter(lines.iter().map(Vec::from_iter));
    }
    let fill = |row: Vec<&Run>| {
        let mut cells = vec![Vec::new(); columns.len()];
        row.into_iter().for_each(|run| cells[column_of(columns, run)].push(run.text.clone()));
        cells
    };
    let mut rows = Vec::from_iter(rows.into_iter().map(fill));
    // A heading that is centred over its figures may not reach them.
    for column in (1..columns.len()).rev() {
        let is_alone = |at: usize| rows[1..].iter().all(|row| row[at].is_empty());
        let is_unnamed = |at: usize| rows[0][at].is_empty();
        if (is_alone(column - 1) && is_unnamed(column))
            || (is_alone(column) && is_unnamed(column - 1) && column > 1)
        {
            for row in &mut rows {
                let cell = row.remove(column);
                row[column - 1].extend(cell);
            }
        }
    }
    rows
}
