//! How the parts of a Word, PowerPoint or Excel file refer to each other.

use std::collections::HashMap;

use roxmltree::Node;
use vouchsafe_extract::folder_of;

use super::chart;
use super::xml::{self, Element};
use crate::Flaw;
use crate::blocks::Block;
use crate::package::Package;

/// The parts that one part refers to: by id, the last word of the link's type and the part's path.
pub(super) struct Relations(HashMap<String, (String, String)>);

impl Relations {
    pub(super) fn of(package: &mut Package, part: &str) -> Result<Self, Flaw> {
        let (folder, name) = (folder_of(part), part.rsplit('/').next().unwrap_or(part));
        let text = package.text(&joined(folder, &format!("_rels/{name}.rels")))?;
        let tree = xml::parse_optional(&text)?;
        let links = tree.root().within("Relationship").filter_map(|link| {
            let kind = link.attr("Type")?.rsplit('/').next()?;
            Some((link.attr("Id")?.into(), (kind.into(), joined(folder, link.attr("Target")?))))
        });
        Ok(Self(links.collect()))
    }

    pub(super) fn by_id(&self, id: &str) -> Option<&str> {
        self.0.get(id).map(|(_, path)| &**path)
    }

    pub(super) fn by_kind(&self, kind: &str) -> Option<&str> {
        self.0.values().filter(|link| link.0 == kind).map(|(_, path)| &**path).min()
    }

    pub(super) fn text(&self, package: &mut Package, kind: &str) -> Result<Option<String>, Flaw> {
        self.by_kind(kind).map_or(Ok(None), |path| package.text(path))
    }

    /// The words of the diagram or chart that an element stands for, which are in another part.
    pub(super) fn drawn_words(&self, package: &mut Package, element: Node) -> Vec<Block> {
        let id = element.attr("dm").or_else(|| element.attr("id"));
        let text = id.and_then(|id| package.text(self.by_id(id)?).ok().flatten());
        let Ok(tree) = xml::parse_optional(&text) else { return Vec::new() };
        let words = |line: Node| String::from_iter(line.within("t").filter_map(|run| run.text()));
        let mut blocks = Vec::from_iter(tree.root().within("p").map(words).map(Block::Paragraph));
        chart::table(tree.root(), &mut blocks);
        blocks
    }
}

pub(super) fn main_part(package: &mut Package) -> Option<String> {
    let declared = Relations::of(package, "").ok()?.by_kind("officeDocument").map(str::to_owned);
    let usual = ["word/document.xml", "ppt/presentation.xml", "xl/workbook.xml"];
    declared.or_else(|| usual.into_iter().find(|name| package.find(name).is_some()).map(Into::into))
}

/// The main part's text, and the parts that it refers to.
pub(super) fn open_main(package: &mut Package) -> Result<(String, Relations), Flaw> {
    let name = main_part(package).unwrap_or_default();
    let text = package.text(&name)?.ok_or_else(|| Flaw::damaged("its main part is missing"))?;
    Ok((text, Relations::of(package, &name)?))
}

fn joined(folder: &str, target: &str) -> String {
    let mut path = Vec::from_iter(folder.split('/').filter(|_| !target.starts_with('/')));
    for step in target.split('/') {
        match step {
            ".." => drop(path.pop()),
            step => path.push(step),
        }
    }
    path.retain(|step| !["", "."].contains(step));
    path.join("/")
}
