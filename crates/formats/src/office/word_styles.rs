//! What a Word paragraph's style and numbering make of it.

use std::collections::{HashMap, HashSet};

use roxmltree::Node;

use super::xml::Element;
use crate::blocks::Role;
use crate::numbering::{LEVELS, Level, List};

/// Styles can be based on each other in a circle.
const MAX_BASES: usize = 12;

pub(super) struct Styles<'a> {
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    /// Each numbering, and the lists that they count in, which several may share.
    numberings: HashMap<&'a str, Node<'a, 'a>>,
    lists: HashMap<&'a str, List>,
    begun: HashSet<&'a str>,
}

/// The level of a built-in style, whose name is English in every language's Word.
pub(crate) fn heading_level(style_name: &str) -> Option<usize> {
    let name = style_name.trim().to_lowercase().replace("_20_", " ");
    let level = name.strip_prefix("heading").and_then(|level| level.trim().parse().ok());
    level.or((name == "title").then_some(1))
}

impl<'a> Styles<'a> {
    pub(super) fn new(styles: Node<'a, 'a>, numbering: Node<'a, 'a>) -> Self {
        let keyed = |key| move |node: Node<'a, 'a>| Some((node.attr(key)?, node));
        let lists = numbering.all("abstractNum").filter_map(keyed("abstractNumId"));
        Self {
            by_id: styles.all("style").filter_map(keyed("styleId")).collect(),
            numberings: numbering.all("num").filter_map(keyed("numId")).collect(),
            lists: lists.map(|(id, node)| (id, list_of(node))).collect(),
            begun: HashSet::new(),
        }
    }

    /// A style, and then those that it is based on.
    fn lineage(&self, id: Option<&str>) -> impl Iterator<Item = Node<'a, 'a>> {
        let find = |id: Option<&str>| self.by_id.get(id?).copied();
        std::iter::successors(find(id), move |style| find(style.value("basedOn"))).take(MAX_BASES)
    }

    /// Whether a run has a property such as `b`, of its own or from a style.
    pub(super) fn is_set(
        &self,
        run: Node,
        paragraph_style: Option<&str>,
        name: &'static str,
    ) -> bool {
        let of = |owner: Node| {
            Some(!matches!(owner.child("rPr")?.child(name)?.attr("val"), Some("0" | "false")))
        };
        let own_style = run.child("rPr").and_then(|properties| properties.value("rStyle"));
        let mut styles = self.lineage(own_style).chain(self.lineage(paragraph_style));
        of(run).or_else(|| styles.find_map(of)).unwrap_or(false)
    }

    /// Counts the paragraph, if it is numbered.
    pub(super) fn role(&mut self, paragraph: Node<'a, 'a>) -> Role {
        let id = paragraph.child("pPr").and_then(|properties| properties.value("pStyle"));
        let styles = Vec::from_iter(self.lineage(id));
        let owners = [paragraph].into_iter().chain(styles.iter().copied());
        let properties = Vec::from_iter(owners.filter_map(|owner| owner.child("pPr")));
        let outline =
            properties.iter().find_map(|one| one.value("outlineLvl")?.parse::<usize>().ok());
        let named = styles.first().and_then(|style| style.value("name")).or(id);
        let heading = named.and_then(heading_level).or(outline.filter(|&n| n < 9).map(|n| n + 1));

        let numbered = |name| properties.iter().find_map(|one| one.child("numPr")?.value(name));
        let depth = numbered("ilvl").and_then(|depth| depth.parse().ok()).unwrap_or(0);
        let item = numbered("numId").and_then(|id| Some((depth, self.count(id, depth)?)));
        Role { heading, item }
    }

    fn count(&mut self, id: &'a str, depth: usize) -> Option<Option<String>> {
        let numbering = *self.numberings.get(id)?;
        let list = self.lists.get_mut(numbering.value("abstractNumId")?)?;
        for change in numbering.all("lvlOverride").filter(|_| !self.begun.contains(id)) {
            if let Some(start) = change.value("startOverride") {
                list.restart(change.number("ilvl").unwrap_or(0) as usize, start.parse().ok());
            }
        }
        self.begun.insert(id);
        Some(list.next(depth))
    }
}

fn list_of(definition: Node) -> List {
    let mut list = List::default();
    for level in definition.all("lvl") {
        let style = match level.value("numFmt") {
            Some("bullet" | "none") => None,
            Some("lowerLetter") => Some('a'),
            Some("upperLetter") => Some('A'),
            Some("lowerRoman") => Some('i'),
            Some("upperRoman") => Some('I'),
            _ => Some('1'),
        };
        list.levels[(level.number("ilvl").unwrap_or(0) as usize).min(LEVELS - 1)] = Level {
            style,
            pattern: level.value("lvlText").unwrap_or("").into(),
            start: level.value("start").and_then(|start| start.parse().ok()).unwrap_or(1),
        };
    }
    list
}
