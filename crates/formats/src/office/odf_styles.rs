//! What an OpenDocument file's styles make of its paragraphs and lists.

use std::collections::HashMap;

use roxmltree::Node;

use super::heading_level;
use super::xml::Element;
use crate::blocks::Look;
use crate::numbering::{LEVELS, Level, List};

/// The name under which the numbering of headings is kept.
pub(super) const OUTLINE: &str = "";
/// Styles can be each other's parents.
const MAX_PARENTS: usize = 12;

#[derive(Default)]
pub(super) struct Styles<'a> {
    by_name: HashMap<&'a str, Node<'a, 'a>>,
    pub(super) lists: HashMap<&'a str, List>,
}

impl<'a> Styles<'a> {
    /// Adds those of one part. Later ones win.
    pub(super) fn add(&mut self, root: Node<'a, 'a>) {
        let groups = root.children().filter(|group| group.name().ends_with("styles"));
        for style in groups.flat_map(|group| group.children()) {
            match (style.name(), style.attr("name")) {
                ("style", Some(name)) => _ = self.by_name.insert(name, style),
                ("list-style", Some(name)) => _ = self.lists.insert(name, list_of(style)),
                ("outline-style", _) => _ = self.lists.insert(OUTLINE, list_of(style)),
                _ => {}
            }
        }
    }

    fn lineage(&self, element: Node) -> impl Iterator<Item = Node<'a, 'a>> {
        let find = |name: Option<&str>| self.by_name.get(name?).copied();
        let parent = move |style: &Node| find(style.attr("parent-style-name"));
        std::iter::successors(find(element.attr("style-name")), parent).take(MAX_PARENTS)
    }

    /// How an element's text looks within text that looks like `outer`. `None` if it is hidden.
    pub(super) fn look(&self, element: Node, outer: Look) -> Option<Look> {
        let property = |name| {
            self.lineage(element).find_map(|style| style.child("text-properties")?.attr(name))
        };
        let is_raised = |place: &str| !place.starts_with(['-', '0']) && !place.starts_with("sub");
        (property("display") != Some("none")).then(|| Look {
            bold: property("font-weight").map_or(outer.bold, |weight| weight == "bold"),
            raised: property("text-position").map_or(outer.raised, is_raised),
        })
    }

    pub(super) fn heading(&self, paragraph: Node) -> Option<usize> {
        // A style of its own comes between a paragraph and the named one.
        self.lineage(paragraph).take(2).find_map(|style| heading_level(style.attr("name")?))
    }
}

fn list_of(style: Node) -> List {
    let mut list = List::default();
    for level in style.children() {
        let Some(depth @ 1..=LEVELS) = level.number("level").map(|n| n as usize) else { continue };
        let shown = (level.number("display-levels").unwrap_or(1) as usize).clamp(1, depth);
        let numbers = Vec::from_iter((depth + 1 - shown..=depth).map(|level| format!("%{level}")));
        let [before, after] =
            ["num-prefix", "num-suffix"].map(|name| level.attr(name).unwrap_or(""));
        list.levels[depth - 1] = Level {
            style: level.attr("num-format").and_then(|format| format.chars().next()),
            pattern: format!("{before}{}{after}", numbers.join(".")),
            start: level.number("start-value").unwrap_or(1),
        };
    }
    list
}
