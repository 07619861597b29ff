//! Excel 2003's XML, which many programs still export as `.xls`.

use roxmltree::Node;

use super::cells::{Shown, moment, push_sheet, truth};
use super::xml::{self, Element};
use crate::Flaw;
use crate::blocks::Content;
use crate::grid::Row;

pub(crate) fn read(text: &str) -> Result<Content, Flaw> {
    let (tree, mut blocks) = (xml::parse(text.trim_start())?, Vec::new());
    for sheet in tree.root().within("Worksheet") {
        let rows = sheet.within("Row").map(cells).collect();
        push_sheet(sheet.attr("Name").unwrap_or(""), rows, &mut blocks);
    }
    Ok(Content::of(blocks))
}

fn cells(row: Node) -> Row {
    let (mut cells, mut column) = (Row::new(), 0);
    for cell in row.all("Cell") {
        column = cell.number("Index").map_or(column + 1, |index| index as usize).max(column + 1);
        let text = cell.child("Data").map(value).filter(|text| !text.trim().is_empty());
        cells.extend(text.map(|text| (column - 1, text)));
        column += cell.number("MergeAcross").unwrap_or(0) as usize;
    }
    cells
}

fn value(data: Node) -> String {
    let text =
        String::from_iter(data.descendants().filter(Node::is_text).filter_map(|it| it.text()));
    match data.attr("Type") {
        Some("Number") => text.parse().map_or(text, |number| Shown::Plain.number(number)),
        Some("DateTime") => moment(&text),
        Some("Boolean") => truth(text == "1"),
        _ => text,
    }
}
