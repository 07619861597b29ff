//! OpenDocument texts, spreadsheets and presentations.

use std::collections::HashMap;

use roxmltree::Node;

use super::cells::{Shown, clock, moment, push_sheet, truth};
use super::odf_styles::{OUTLINE, Styles};
use super::pptx::Slide;
use super::xml::{self, Element};
use crate::Flaw;
use crate::blocks::{Block, Content, Inline, Look, Role, flatten};
use crate::grid::{self, Row};
use crate::package::Package;

/// Deleted text is kept under `tracked-changes`, apart from the rest.
const NOT_TEXT: [&str; 9] = [
    "tracked-changes",
    "annotation",
    "forms",
    "title",
    "desc",
    "binary-data",
    "hidden-text",
    "ruby-text",
    "script",
];

#[derive(Default)]
struct Reader<'a> {
    styles: Styles<'a>,
    /// The style and depth of the list that is open.
    list: Option<(&'a str, usize)>,
    /// Of the next paragraph.
    item: Option<(usize, Option<String>)>,
    notes_read: usize,
    /// By the folder that each has in the package.
    charts: HashMap<String, Vec<Block>>,
}

pub(super) fn read(package: &mut Package) -> Result<Content, Flaw> {
    if package.text("META-INF/manifest.xml")?.is_some_and(|list| list.contains("encryption-data")) {
        return Err(Flaw::encrypted());
    }
    let text = package.text("content.xml")?.ok_or_else(|| Flaw::damaged("it has no content"))?;
    let styles = package.text("styles.xml")?;
    let (tree, styles) = (xml::parse(&text)?, xml::parse_optional(&styles)?);
    let mut reader = Reader::default();
    // A sheet's charts only repeat its cells.
    if tree.root().first("spreadsheet").is_none() {
        let charts = tree.root().within("object").filter_map(|object| object.attr("href"));
        reader.charts.extend(charts.filter_map(|link| Some((link.into(), chart(package, link)?))));
    }
    reader.styles.add(styles.root_element());
    reader.styles.add(tree.root_element());

    let mut blocks = Vec::new();
    for body in tree.root_element().all("body").flat_map(|body| body.children()) {
        match body.name() {
            "spreadsheet" => body.all("table").for_each(|sheet| {
                push_sheet(sheet.attr("name").unwrap_or(""), reader.sheet(sheet), &mut blocks);
            }),
            "presentation" => (1..).zip(body.all("page")).for_each(|(number, page)| {
                reader.slide(page).finish(number, &mut blocks);
            }),
            _ => blocks.extend(reader.blocks_of(body)),
        }
    }
    Ok(Content::of(blocks))
}

/// Its titles, and the table of its figures.
fn chart(package: &mut Package, link: &str) -> Option<Vec<Block>> {
    let folder = link.trim_start_matches("./").trim_end_matches('/');
    let text = package.text(&format!("{folder}/content.xml")).ok()??;
    let tree = xml::parse(&text).ok()?;
    let (chart, mut reader) = (tree.root().first("chart")?, Reader::default());
    let mut blocks =
        Vec::from_iter(chart.within("title").flat_map(|title| reader.blocks_of(title)));
    grid::sheet(reader.sheet(chart.first("table")?), &mut blocks);
    Some(blocks)
}

impl<'a> Reader<'a> {
    fn blocks_of(&mut self, parent: Node<'a, 'a>) -> Vec<Block> {
        let mut blocks = Vec::new();
        for child in parent.children().filter(|child| !NOT_TEXT.contains(&child.name())) {
            match child.name() {
                "p" | "h" => self.paragraph(child, &mut blocks),
                "list" => self.list(child, &mut blocks),
                "table" => self.table(child, &mut blocks),
                "object" => blocks.extend(
                    child
                        .attr("href")
                        .and_then(|link| self.charts.remove(link))
                        .into_iter()
                        .flatten(),
                ),
                // An index keeps its templates in a `…-source`.
                name if name.ends_with("-source") || child.attr("display") == Some("none") => {}
                _ => blocks.extend(self.blocks_of(child)),
            }
        }
        blocks
    }

    fn paragraph(&mut self, paragraph: Node<'a, 'a>, blocks: &mut Vec<Block>) {
        let mut role = Role { heading: self.styles.heading(paragraph), item: self.item.take() };
        if paragraph.name() == "h" {
            let level = paragraph.number("outline-level").unwrap_or(1).max(1) as usize;
            let outline = self.styles.lists.get_mut(OUTLINE).filter(|_| role.item.is_none());
            role.item = outline.map(|outline| (0, outline.next(level - 1))).or(role.item);
            role.heading = Some(level);
        }
        let mut inline = Inline::default();
        self.spans(paragraph, Look::default(), &mut inline);
        inline.finish(role, blocks);
    }

    fn spans(&mut self, parent: Node<'a, 'a>, outer: Look, inline: &mut Inline) {
        let Some(look) = self.styles.look(parent, outer) else { return };
        for child in parent.children() {
            match child.name() {
                "" if child.is_text() => {
                    inline.push(&child.text().unwrap_or("").replace('\n', " "), look)
                }
                "s" | "tab" => inline.push(" ", look),
                "line-break" => inline.push("\n", look),
                "note" => {
                    self.notes_read += 1;
                    inline.footnote(self.notes_read, &self.blocks_of(child));
                }
                "frame" | "custom-shape" | "g" | "rect" => {
                    inline.after.extend(self.blocks_of(child))
                }
                // Within a paragraph, this is a field that shows the document's title.
                name if name != "title" && NOT_TEXT.contains(&name) => {}
                _ => self.spans(child, look, inline),
            }
        }
    }

    fn list(&mut self, list: Node<'a, 'a>, blocks: &mut Vec<Block>) {
        let outer = self.list;
        let name = list.attr("style-name").or(outer.map(|(name, _)| name)).unwrap_or("none");
        let depth = outer.map_or(0, |(_, depth)| depth + 1);
        let goes_on = list.attr("continue-numbering") == Some("true")
            || list.attr("continue-list").is_some()
            || outer.is_some();
        self.list = Some((name, depth));
        for (index, item) in list.children().filter(Node::is_element).enumerate() {
            // An item that only wraps a deeper list has no number of its own.
            let has_words = item.children().any(|child| matches!(child.name(), "p" | "h"));
            let mut label = None;
            if let Some(counter) = self.styles.lists.get_mut(name) {
                if (index == 0 && !goes_on) || item.attr("start-value").is_some() {
                    counter.restart(depth, item.number("start-value"));
                }
                label = (has_words && item.name() == "list-item").then(|| counter.next(depth));
            }
            self.item = has_words.then(|| (depth, label.flatten()));
            blocks.extend(self.blocks_of(item));
        }
        (self.list, self.item) = (outer, None);
    }

    fn table(&mut self, table: Node<'a, 'a>, blocks: &mut Vec<Block>) {
        let mut rows = Vec::new();
        for row in rows_of(table) {
            let mut cells = Vec::new();
            for cell in row.children().filter(Node::is_element) {
                let repeats = repeats(cell, "number-columns-repeated").min(100);
                cells.extend(std::iter::repeat_n(self.blocks_of(cell), repeats));
            }
            rows.push(cells);
        }
        grid::framed(rows, blocks);
    }

    fn sheet(&mut self, sheet: Node<'a, 'a>) -> Vec<Row> {
        let mut rows = Vec::new();
        for row in rows_of(sheet) {
            let (mut cells, mut column) = (Row::new(), 0);
            for cell in row.children().filter(Node::is_element) {
                let (text, end) =
                    (self.value(cell), column + repeats(cell, "number-columns-repeated"));
                if !text.is_empty() {
                    cells.extend((column..end).map(|column| (column, text.clone())));
                }
                column = end;
            }
            // A sheet ends with a million empty rows.
            let repeats = if cells.is_empty() { 1 } else { repeats(row, "number-rows-repeated") };
            rows.extend(std::iter::repeat_n(cells, repeats));
        }
        rows
    }

    fn value(&mut self, cell: Node<'a, 'a>) -> String {
        let number = cell.attr("value").and_then(|value| value.parse().ok());
        let shown = cell.child("p").and_then(|line| line.text()).unwrap_or("");
        let is_padded = shown.starts_with('0') && shown.bytes().all(|byte| byte.is_ascii_digit());
        let typed = match cell.attr("value-type") {
            Some("percentage") => number.map(|number| Shown::Percent.number(number)),
            Some("currency") => number.map(|number| Shown::of_currency(shown).number(number)),
            Some("float") if !is_padded && !["TRUE", "FALSE"].contains(&shown) => {
                number.map(|number| Shown::Plain.number(number))
            }
            Some("date") => cell.attr("date-value").map(moment),
            Some("time") => cell.attr("time-value").and_then(seconds).map(clock),
            Some("boolean") => Some(truth(cell.attr("boolean-value") == Some("true"))),
            _ => None,
        };
        typed.unwrap_or_else(|| flatten(&self.blocks_of(cell)))
    }

    fn slide(&mut self, page: Node<'a, 'a>) -> Slide {
        let mut slide = Slide::default();
        for shape in page.children() {
            match (shape.name(), shape.attr("class")) {
                (_, Some("footer" | "header" | "date-time" | "page-number"))
                | ("annotation", _) => {}
                (_, Some("title")) => slide.title.extend(self.blocks_of(shape)),
                ("notes", _) => slide.notes = self.slide(shape).body,
                _ => slide.body.extend(self.blocks_of(shape)),
            }
        }
        slide
    }
}

fn rows_of<'a>(table: Node<'a, 'a>) -> Vec<Node<'a, 'a>> {
    let rows = table.children().flat_map(|child| match child.name() {
        "table-row" => vec![child],
        "table-header-rows" | "table-rows" | "table-row-group" => rows_of(child),
        _ => Vec::new(),
    });
    rows.collect()
}

fn repeats(element: Node, name: &str) -> usize {
    element.number(name).unwrap_or(1) as usize
}

/// Of a duration such as `PT09H30M00S`.
fn seconds(duration: &str) -> Option<f64> {
    let parts = duration.strip_prefix("PT")?.split_inclusive(['H', 'M', 'S']).map(|part| {
        let (number, unit) = part.split_at_checked(part.len() - 1)?;
        Some(number.parse::<f64>().ok()? * [1.0, 60.0, 3600.0]["SMH".find(unit)?])
    });
    parts.sum()
}
