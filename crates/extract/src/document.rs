//! One file's title, text and governance.

use std::path::Path;
use std::str::FromStr;

use pulldown_cmark::{Event, HeadingLevel, Parser, Tag};

use crate::governance::keys::squeeze;
use crate::syntax::Field;
use crate::{Defaults, Governance, Limits, Problem, front_matter, plain};

const MAX_TITLE_CHARS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Markdown,
    Text,
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        [Self::Markdown, Self::Text]
            .into_iter()
            .find(|format| format.as_str() == text)
            .ok_or("unknown format")
    }
}

impl Format {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Markdown => "markdown",
            Self::Text => "text",
        }
    }

    /// A document whose path names no format is Markdown.
    pub fn of_document(path: &str) -> Self {
        Self::of(path).unwrap_or(Self::Markdown)
    }

    /// By a file's extension.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_lowercase().as_str() {
            "md" | "markdown" | "mdown" | "mkd" | "mdx" => Some(Self::Markdown),
            "txt" | "text" => Some(Self::Text),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Document {
    pub title: String,
    /// Without the front matter. Every range counts code points in this.
    pub text: String,
    pub format: Format,
    pub governance: Governance,
    pub problems: Vec<Problem>,
}

impl Document {
    /// Reads decoded text. `path` gives the title when the text has none.
    pub fn read(
        path: &str,
        text: &str,
        format: Format,
        defaults: &Defaults,
        limits: Limits,
    ) -> Self {
        let split = front_matter::split(text, limits);
        let mut defaults = defaults.clone();
        let mut problems = split.problems;
        problems.extend(defaults.add(&split.fields));
        problems.sort_by_key(|problem| problem.line);
        let title =
            declared_title(&split.fields).unwrap_or_else(|| title_of(path, split.body, format));
        Self {
            title,
            text: if split.body.trim().is_empty() { "" } else { split.body }.to_owned(),
            format,
            governance: defaults.into_governance(),
            problems,
        }
    }

    pub fn is_quarantined(&self) -> bool {
        self.problems.iter().any(Problem::quarantines)
    }
}

pub(crate) fn declared_title(fields: &[Field]) -> Option<String> {
    let field = fields.iter().rfind(|field| squeeze(&field.key) == "title")?;
    one_line(field.value.scalar()?)
}

/// Trims a title or heading, which is stored with every passage under it.
pub fn one_line(text: &str) -> Option<String> {
    let words: Vec<&str> = text.split_whitespace().take(MAX_TITLE_CHARS).collect();
    (!words.is_empty()).then(|| words.join(" ").chars().take(MAX_TITLE_CHARS).collect())
}

/// The title of a text that declares none.
pub fn title_of(path: &str, body: &str, format: Format) -> String {
    let heading = (format == Format::Markdown).then(|| first_heading(body));
    heading.flatten().unwrap_or_else(|| title_from_name(path))
}

/// The first heading, if it is of the top level.
fn first_heading(body: &str) -> Option<String> {
    let head = &body[..body.floor_char_boundary(8192)];
    let (level, range) =
        Parser::new(head).into_offset_iter().find_map(|(event, range)| match event {
            Event::Start(Tag::Heading { level, .. }) => Some((level, range)),
            _ => None,
        })?;
    one_line(&plain::plain_text(&head[range])).filter(|_| level == HeadingLevel::H1)
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// All but the last part of a path. It is empty at the top.
pub fn folder_of(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// The last part of a path, without its extension if that names a [`Format`].
pub fn file_stem(path: &str) -> &str {
    let name = file_name(path);
    Format::of(name).and(name.rsplit_once('.')).map_or(name, |(stem, _)| stem)
}

fn title_from_name(path: &str) -> String {
    let stem = file_stem(path);
    // `severity_levels` is a slug, and reads better as words. `DEC-0054` is a name.
    if !stem.chars().all(|c| c.is_lowercase() || matches!(c, '-' | '_')) {
        return stem.to_owned();
    }
    let words = stem.replace(['-', '_'], " ");
    let mut letters = words.trim().chars();
    match letters.next() {
        Some(first) => first.to_uppercase().chain(letters).collect(),
        None => file_name(path).to_owned(),
    }
}
