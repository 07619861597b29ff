//! PowerPoint slides, each with its speaker's notes.

use roxmltree::Node;

use super::parts::{Relations, open_main};
use super::xml::{self, Element};
use crate::blocks::{Block, Content, Inline, Look, Role, flatten};
use crate::package::Package;
use crate::{Flaw, Location, grid};

/// Placeholders that repeat on every slide.
const RUNNING: [&str; 5] = ["sldNum", "ftr", "hdr", "dt", "sldImg"];

pub(super) fn read(package: &mut Package) -> Result<Content, Flaw> {
    let (main, slides) = open_main(package)?;
    let (main, mut blocks) = (xml::parse(&main)?, Vec::new());
    let listed = main.root_element().all("sldIdLst").flat_map(|list| list.all("sldId"));
    for (number, slide) in (1..).zip(listed) {
        let path = slide.attributes().find_map(|link| slides.by_id(link.value()));
        let missing = || Flaw::damaged(format!("slide {number} is missing"));
        let path = path.ok_or_else(missing)?;
        let text = package.text(path)?.ok_or_else(missing)?;
        let relations = Relations::of(package, path)?;
        let notes = relations.text(package, "notesSlide")?;
        let mut read = |tree: roxmltree::Document| {
            let mut slide = Slide::default();
            slide.shapes(tree.root(), package, &relations);
            slide
        };
        let (shown, spoken) = (read(xml::parse(&text)?), read(xml::parse_optional(&notes)?));
        Slide { notes: spoken.body, ..shown }.finish(number, &mut blocks);
    }
    Ok(Content::of(blocks))
}

#[derive(Default)]
pub(super) struct Slide {
    pub(super) title: Vec<Block>,
    pub(super) body: Vec<Block>,
    pub(super) notes: Vec<Block>,
}

impl Slide {
    pub(super) fn finish(self, number: u32, blocks: &mut Vec<Block>) {
        let (title, notes) = (flatten(&self.title), flatten(&self.notes));
        if title.is_empty() && notes.is_empty() && flatten(&self.body).is_empty() {
            return;
        }
        blocks.push(Block::At(Location { slide: Some(number), ..Location::default() }));
        // Without a heading of its own, a slide would fall under the last one's.
        blocks.push(match title.is_empty() {
            true => Block::Heading(2, format!("Slide {number}")),
            false => Block::Heading(if number == 1 { 1 } else { 2 }, title),
        });
        blocks.extend(self.body.into_iter().map(|block| match block {
            Block::BoldLine(text) => Block::Paragraph(text),
            other => other,
        }));
        blocks.extend((!notes.is_empty()).then(|| Block::Note(format!("Notes: {notes}"))));
    }

    fn shapes(&mut self, parent: Node, package: &mut Package, relations: &Relations) {
        for child in parent.children() {
            match child.name() {
                "sp" => self.shape(child),
                "tbl" => {
                    let cells = |row: Node| row.all("tc").map(|cell| lines(cell, false)).collect();
                    grid::framed(child.all("tr").map(cells).collect(), &mut self.body);
                }
                "relIds" | "chart" => self.body.extend(relations.drawn_words(package, child)),
                "Fallback" => {}
                _ => self.shapes(child, package, relations),
            }
        }
    }

    fn shape(&mut self, shape: Node) {
        match shape.first("ph").map(|placeholder| placeholder.attr("type").unwrap_or("body")) {
            Some("title" | "ctrTitle") => self.title.extend(lines(shape, false)),
            Some(kind) if RUNNING.contains(&kind) => {}
            kind => self.body.extend(lines(shape, kind == Some("body"))),
        }
    }
}

fn lines(shape: Node, has_bullets: bool) -> Vec<Block> {
    let mut blocks = Vec::new();
    for line in shape.within("p") {
        let mut inline = Inline::default();
        for run in line.children() {
            let rise = run.child("rPr").and_then(|own| own.number("baseline"));
            let look = Look { bold: false, raised: rise.is_some_and(|rise| rise > 0) };
            inline.push(if run.name() == "br" { "\n" } else { "" }, look);
            run.within("t").for_each(|text| inline.push(text.text().unwrap_or(""), look));
        }
        let properties = line.child("pPr");
        let has = |name| properties.is_some_and(|properties| properties.child(name).is_some());
        let depth = properties.and_then(|properties| properties.number("lvl")).unwrap_or(0);
        let is_item = (has_bullets || has("buChar") || has("buAutoNum")) && !has("buNone");
        let item = is_item.then_some((depth as usize, None));
        inline.finish(Role { heading: None, item }, &mut blocks);
    }
    blocks
}
