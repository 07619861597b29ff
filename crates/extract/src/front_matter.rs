//! Separates front matter from the text, and decides what a broken block means.

use crate::Problem;
use crate::governance::keys::{AccessKey, SEPARATORS};
use crate::syntax::{self, Broken, Field, Limits, Value};

/// How far into a text to look for metadata that has lost its place at the top.
const HEAD_LINES: usize = 60;

pub(crate) struct Split<'a> {
    pub(crate) fields: Vec<Field>,
    pub(crate) body: &'a str,
    pub(crate) problems: Vec<Problem>,
}

pub(crate) fn split(text: &str, limits: Limits) -> Split<'_> {
    let mut split = Split { fields: Vec::new(), body: text, problems: Vec::new() };
    let content = text.trim_start();
    let (fence, rest) = content.split_once('\n').unwrap_or((content, ""));
    let fence = fence.trim_end();
    if matches!(fence, "---" | "+++") {
        let first_line = line_of(text, content) + 1;
        match close(rest, fence) {
            Some((block, body)) => split.read_block(block, body, fence, first_line, limits),
            None => {
                let cause = format!("it has no closing {fence} line");
                let block = &rest[..rest.floor_char_boundary(limits.bytes)];
                split.salvage(block, first_line, &Broken::new(first_line - 1, cause));
            }
        }
    }
    let blank = split.body.len() - split.body.trim_start().len();
    split.body = &split.body[split.body[..blank].rfind('\n').map_or(0, |at| at + 1)..];
    if !split.problems.iter().any(Problem::quarantines) {
        split.problems.extend(stray(split.body, line_of(text, split.body)));
    }
    split
}

/// The number of the line on which `tail`, a suffix of `text`, starts.
fn line_of(text: &str, tail: &str) -> usize {
    text[..text.len() - tail.len()].matches('\n').count() + 1
}

/// Splits at the closing fence, into the block and the body.
fn close<'a>(rest: &'a str, fence: &str) -> Option<(&'a str, &'a str)> {
    let mut offset = 0;
    for line in rest.split_inclusive('\n') {
        if line.trim_end() == fence || (fence == "---" && line.trim_end() == "...") {
            return Some((&rest[..offset], &rest[offset + line.len()..]));
        }
        offset += line.len();
    }
    None
}

impl<'a> Split<'a> {
    fn read_block(
        &mut self,
        block: &str,
        body: &'a str,
        fence: &str,
        first_line: usize,
        limits: Limits,
    ) {
        let block = &syntax::plain_spaces(block);
        let parse = if fence == "+++" { syntax::toml::parse } else { syntax::yaml::parse };
        match parse(block, first_line, limits) {
            Ok(fields) => {
                // A block of `#` lines alone is a heading between two rules, not a comment.
                if !fields.is_empty() || block.trim().is_empty() {
                    self.body = body;
                }
                self.problems.extend(swallowed(block, first_line, &fields));
                self.fields = fields;
            }
            Err(broken) => {
                self.salvage(
                    &block[..block.floor_char_boundary(2 * limits.bytes)],
                    first_line,
                    &broken,
                );
                // Prose between two rules is text, and must not be lost.
                if !self.fields.is_empty() && block.lines().all(is_metadata) {
                    self.body = body;
                }
            }
        }
    }

    /// Quarantines a broken block that mentions an access key, and otherwise reads its plain lines.
    fn salvage(&mut self, block: &str, first_line: usize, broken: &Broken) {
        let lines = || block.lines().zip(first_line..);
        if let Some((key, at)) =
            lines().find_map(|(line, at)| Some((AccessKey::mentioned(line)?, at)))
        {
            let cause = format!(
                "the front matter cannot be read ({}), and line {at} mentions {}",
                broken.cause,
                key.name()
            );
            self.problems.push(Problem::quarantine(broken.line, cause, "repair the front matter"));
            return;
        }
        if broken.is_past_limit {
            return self.problems.push(Problem::past_limit(broken.line, &broken.cause));
        }
        let cause = format!("the front matter cannot be read in full: {}", broken.cause);
        self.problems.push(Problem::warning(broken.line, cause));
        // `area` and `type` imply access defaults, so they must survive a slip on another line.
        let head = lines().take(HEAD_LINES).take_while(|(line, _)| is_metadata(line));
        self.fields = head
            .filter_map(|(line, at)| {
                let (key, value) = pair(line)?;
                let value = value.trim().trim_matches(['"', '\'', '[', ']']).to_owned();
                Some(Field { key: key.to_owned(), value: Value::Text(value), line: at })
            })
            .collect();
    }
}

/// Finds an access line that a valid block has taken into another value, as an open quote does.
pub(crate) fn swallowed(block: &str, first_line: usize, fields: &[Field]) -> Option<Problem> {
    block.lines().zip(first_line..).find_map(|(line, at)| {
        let key = AccessKey::like(pair(line)?.0)?;
        let is_read = has_key_on(fields, at);
        let cause =
            format!("{} is part of another field's value, where it has no effect", key.name());
        (!is_read).then(|| Problem::quarantine(at, cause, "close the value above it"))
    })
}

fn has_key_on(fields: &[Field], line: usize) -> bool {
    fn holds(value: &Value, line: usize) -> bool {
        match value {
            Value::Map(fields) => has_key_on(fields, line),
            Value::List(items) => items.iter().any(|item| holds(item, line)),
            _ => false,
        }
    }
    fields.iter().any(|field| field.line == line || holds(&field.value, line))
}

/// Finds access keys in what looks like front matter, but has a wrong opening line, has none, or
/// comes second.
fn stray(body: &str, first_line: usize) -> Option<Problem> {
    let mut found = None;
    let (mut fenced, mut under_heading) = (false, false);
    for (line, at) in body.lines().zip(first_line..).take(HEAD_LINES) {
        // Without its quotes and braces, JSON front matter looks like the rest.
        let unquoted = line.replace('"', "");
        let trimmed = unquoted.trim().trim_start_matches('{').trim_start();
        fenced |= line.starts_with('{') && !line.starts_with("{%") && !line.starts_with("{{");
        under_heading |= found.is_none() && line.starts_with('#');
        if is_fence(trimmed) {
            fenced = true;
        } else if let Some((key, _)) = pair(trimmed) {
            found = found.or_else(|| Some((AccessKey::like(key)?, at)));
        } else if !(is_metadata(line)
            || trimmed.is_empty()
            || trimmed.starts_with("<!--")
            || (at == first_line && trimmed.starts_with("```")))
        {
            break;
        }
    }
    let (key, at) = found?;
    let cause = format!("{} stands outside the front matter, where it has no effect", key.name());
    let help = "put it between two --- lines at the very top of the file";
    // Under a heading, `Domain: Payments` is as likely to be prose.
    Some(if fenced && !under_heading {
        Problem::quarantine(at, cause, help)
    } else {
        Problem { help: Some(help.into()), ..Problem::warning(at, cause) }
    })
}

/// `---`, and what typing or autocorrection makes of it: `----`, `---yaml`, a dash.
fn is_fence(line: &str) -> bool {
    let marks = line.trim_end_matches(|c: char| c.is_ascii_alphabetic()).trim_end();
    let is_rule = marks.chars().all(|c| "-+—–".contains(c));
    is_rule && marks.len() >= 2 && line.len() - marks.len() <= 5
}

/// An unindented `key: value` or `key = value`.
fn pair(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.split_once(SEPARATORS)?;
    let is_key = |c: char| c.is_alphanumeric() || "_- ".contains(c);
    let looks_right = key.starts_with(char::is_alphabetic) && key.chars().all(is_key);
    (looks_right && key.split_whitespace().count() <= 2).then(|| (key.trim_end(), value))
}

fn is_metadata(line: &str) -> bool {
    line.is_empty() || line.starts_with([' ', '\t', '-', '#', '[']) || pair(line).is_some()
}
