//! The figures of a chart in a Word or PowerPoint file, as a table with a column for each series.

use std::collections::BTreeMap;

use roxmltree::Node;

use super::cells::Shown;
use super::xml::Element;
use crate::blocks::Block;
use crate::grid::{self, Row};

pub(super) fn table(chart: Node, blocks: &mut Vec<Block>) {
    let (mut names, mut rows) = (Row::new(), BTreeMap::<u32, Row>::new());
    for (column, series) in (1..).zip(chart.within("ser")) {
        let name = series.child("tx").and_then(|name| name.first("v")?.text());
        names.push((column, name.map_or_else(|| format!("Series {column}"), Into::into)));
        // The series share their categories.
        let labels = ["cat", "xVal"].map(|part| (0, part)).into_iter().filter(|_| column == 1);
        for (column, part) in labels.chain([(column, "val"), (column, "yVal")]) {
            for (row, value) in series.all(part).flat_map(points) {
                let cells = rows.entry(row).or_default();
                match cells.last_mut().filter(|last| last.0 == column) {
                    // Categories may have levels, the innermost first.
                    Some(last) => last.1 = format!("{value} {}", last.1),
                    None => cells.push((column, value)),
                }
            }
        }
    }
    if !rows.is_empty() {
        names.insert(0, (0, "Category".into()));
        grid::sheet([names].into_iter().chain(rows.into_values()).collect(), blocks);
    }
}

fn points<'a>(part: Node<'a, 'a>) -> impl Iterator<Item = (u32, String)> {
    let shown = part.first("formatCode").and_then(|code| code.text()).map(Shown::of_code);
    part.within("pt").filter_map(move |point| {
        let value = point.child("v")?.text()?;
        let number = shown.zip(value.parse().ok()).map(|(shown, value)| shown.number(value));
        Some((point.number("idx")?, number.unwrap_or_else(|| value.into())))
    })
}
