//! Finds XML elements by their local names, which the strict and the transitional schemas share.

use roxmltree::{Document, Node};

use crate::Flaw;

/// A DTD is refused, so no entity expands or names a file.
pub(super) fn parse(text: &str) -> Result<Document<'_>, Flaw> {
    Document::parse(text).map_err(|_| Flaw::damaged("a part of it is not well-formed XML"))
}

/// For a part that a file need not have.
pub(super) fn parse_optional(text: &Option<String>) -> Result<Document<'_>, Flaw> {
    parse(text.as_deref().filter(|text| !text.trim().is_empty()).unwrap_or("<none/>"))
}

pub(super) trait Element<'a>: Copy {
    /// Empty for text.
    fn name(self) -> &'a str;
    fn attr(self, name: &str) -> Option<&'a str>;
    fn all(self, name: &'static str) -> impl Iterator<Item = Self>;
    /// At any depth.
    fn within(self, name: &'static str) -> impl Iterator<Item = Self>;

    fn child(self, name: &'static str) -> Option<Self> {
        self.all(name).next()
    }

    fn first(self, name: &'static str) -> Option<Self> {
        self.within(name).next()
    }

    fn number(self, name: &str) -> Option<u32> {
        self.attr(name)?.parse().ok()
    }

    /// Word keeps each property in the `val` of a child.
    fn value(self, child: &'static str) -> Option<&'a str> {
        self.child(child)?.attr("val")
    }
}

impl<'a> Element<'a> for Node<'a, 'a> {
    fn name(self) -> &'a str {
        self.tag_name().name()
    }

    fn attr(self, name: &str) -> Option<&'a str> {
        // A slide has an `id` and an `r:id`, and the second is the link.
        self.attributes().rfind(|attribute| attribute.name() == name).map(|found| found.value())
    }

    fn all(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name)
    }

    fn within(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.descendants().filter(move |inner| inner.name() == name)
    }
}
