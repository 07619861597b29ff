//! Word documents, as they read with every tracked change accepted.

use std::collections::HashMap;

use roxmltree::Node;

use super::parts::{Relations, open_main};
use super::word_styles::Styles;
use super::xml::{self, Element};
use crate::blocks::{Block, Content, Inline, Look, Role};
use crate::package::Package;
use crate::{Flaw, grid};

/// Deleted or moved text, properties, and the second copy of a drawing for older programs.
const NOT_TEXT: [&str; 7] = ["del", "moveFrom", "pPr", "rPr", "sdtPr", "Fallback", "rt"];

struct Reader<'a, 'p> {
    package: &'a mut Package<'p>,
    relations: &'a Relations,
    styles: Styles<'a>,
    /// By the name of the element that refers to one, and its id.
    notes: HashMap<(&'static str, &'a str), Node<'a, 'a>>,
    notes_read: usize,
    calls_programs: bool,
}

pub(super) fn read(package: &mut Package) -> Result<Content, Flaw> {
    let (main, relations) = open_main(package)?;
    let mut part = |kind| relations.text(package, kind);
    let texts = [part("styles")?, part("numbering")?, part("footnotes")?, part("endnotes")?];
    let [styles, numbering, footnotes, endnotes] = texts.each_ref().map(xml::parse_optional);
    let (styles, numbering, footnotes, endnotes) = (styles?, numbering?, footnotes?, endnotes?);
    let mut notes = HashMap::new();
    for (reference, tree) in [("footnoteReference", &footnotes), ("endnoteReference", &endnotes)] {
        let all = tree.root_element().children();
        notes.extend(all.filter_map(|note| Some(((reference, note.attr("id")?), note))));
    }
    let main = xml::parse(&main)?;
    let mut reader = Reader {
        styles: Styles::new(styles.root_element(), numbering.root_element()),
        relations: &relations,
        notes_read: 0,
        calls_programs: false,
        package,
        notes,
    };
    let mut content = Content::of(reader.blocks_of(main.root_element()));
    content.active.extend(reader.calls_programs.then(|| "fields that call other programs".into()));
    Ok(content)
}

impl<'a> Reader<'a, '_> {
    fn blocks_of(&mut self, parent: Node<'a, 'a>) -> Vec<Block> {
        let mut blocks = Vec::new();
        for child in parent.children().filter(|child| !NOT_TEXT.contains(&child.name())) {
            match child.name() {
                "p" => self.paragraph(child, &mut blocks),
                "tbl" => self.table(child, &mut blocks),
                _ => blocks.extend(self.blocks_of(child)),
            }
        }
        blocks
    }

    fn paragraph(&mut self, paragraph: Node<'a, 'a>, blocks: &mut Vec<Block>) {
        let properties = paragraph.child("pPr");
        let mut inline = Inline::default();
        let style = properties.and_then(|properties| properties.value("pStyle"));
        self.runs(paragraph, style, Look::default(), &mut inline);
        let is_deleted = inline.is_blank() && properties.is_some_and(|p| p.first("del").is_some());
        inline
            .finish(if is_deleted { Role::default() } else { self.styles.role(paragraph) }, blocks);
    }

    fn runs(&mut self, parent: Node<'a, 'a>, style: Option<&str>, look: Look, inline: &mut Inline) {
        for child in parent.children().filter(|child| !NOT_TEXT.contains(&child.name())) {
            match child.name() {
                "r" if self.styles.is_set(child, style, "vanish") => {}
                "r" => {
                    let place = child.child("rPr").and_then(|own| own.value("vertAlign"));
                    let bold = self.styles.is_set(child, style, "b");
                    let look = Look { bold, raised: place == Some("superscript") };
                    self.runs(child, style, look, inline);
                }
                "t" => inline.push(&child.text().unwrap_or("").replace('\n', " "), look),
                "tab" | "ptab" => inline.push(" ", look),
                "br" | "cr" => inline.push("\n", look),
                "noBreakHyphen" => inline.push("-", look),
                "instrText" => self.calls_programs |= child.text().is_some_and(is_dde),
                "footnoteReference" => self.note("footnoteReference", child, inline),
                "endnoteReference" => self.note("endnoteReference", child, inline),
                "txbxContent" => inline.after.extend(self.blocks_of(child)),
                "relIds" | "chart" => {
                    inline.after.extend(self.relations.drawn_words(self.package, child));
                }
                _ => self.runs(child, style, look, inline),
            }
        }
    }

    fn note(&mut self, kind: &'static str, reference: Node<'a, 'a>, inline: &mut Inline) {
        // Taken out, so that a note cannot refer to itself.
        if let Some(note) = reference.attr("id").and_then(|id| self.notes.remove(&(kind, id))) {
            self.notes_read += 1;
            inline.footnote(self.notes_read, &self.blocks_of(note));
        }
    }

    fn table(&mut self, table: Node<'a, 'a>, blocks: &mut Vec<Block>) {
        let mut rows = Vec::new();
        for row in wrapped(table, "tr") {
            let properties = row.child("trPr");
            if properties.is_some_and(|properties| properties.child("del").is_some()) {
                continue;
            }
            let span = |properties: Option<Node>, name| {
                properties?.value(name)?.parse::<usize>().ok().map(|span| span.min(100))
            };
            let mut cells = vec![Vec::new(); span(properties, "gridBefore").unwrap_or(0)];
            for cell in wrapped(row, "tc") {
                let end = cells.len() + span(cell.child("tcPr"), "gridSpan").unwrap_or(1).max(1);
                cells.push(self.blocks_of(cell));
                cells.resize(end, Vec::new());
            }
            rows.push(cells);
        }
        grid::framed(rows, blocks);
    }
}

/// The children of one name, with those that a content control wraps.
fn wrapped<'a>(parent: Node<'a, 'a>, name: &str) -> Vec<Node<'a, 'a>> {
    let found = parent.children().flat_map(|child| match child.name() {
        own if own == name => vec![child],
        "sdt" | "sdtContent" | "customXml" | "ins" | "moveTo" => wrapped(child, name),
        _ => Vec::new(),
    });
    found.collect()
}

fn is_dde(field: &str) -> bool {
    field.trim_start().starts_with("DDE")
}
