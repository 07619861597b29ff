//! Site generators leave their own syntax in Markdown, such as `{% page "/leave/" %}` and
//! `!!! note`. It stops links from parsing, and means nothing to a reader.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

use crate::plain::MARKDOWN;

/// A text in plain Markdown. Code is left as it is.
pub(crate) struct Untemplated {
    pub(crate) text: String,
    /// For each pass, after each replacement: the offset before the pass, and the same place after.
    passes: Vec<Vec<(usize, usize)>>,
}

/// What to put in place of some bytes.
type Edit = (Range<usize>, String);

impl Untemplated {
    pub(crate) fn of(source: &str) -> Self {
        let mut untemplated = Self { text: source.into(), passes: Vec::new() };
        if source.contains("!!! ") || source.contains("??? ") {
            untemplated.apply(callouts(source));
        }
        if ["{%", "{:", "{{"].iter().any(|mark| source.contains(mark)) {
            untemplated.apply(calls(&untemplated.text));
        }
        untemplated
    }

    /// The edits are in order, and do not overlap.
    fn apply(&mut self, edits: Vec<Edit>) {
        let (mut text, mut shifts, mut done) = (String::new(), Vec::new(), 0);
        for (range, instead) in edits {
            text.extend([&self.text[done..range.start], &instead]);
            done = range.end;
            shifts.push((done, text.len()));
        }
        self.text = text + &self.text[done..];
        self.passes.push(shifts);
    }

    /// Where an offset in the source has moved to.
    pub(crate) fn place_of(&self, offset: usize) -> usize {
        self.passes.iter().fold(offset, |offset, shifts| {
            let passed = shifts.partition_point(|&(before, _)| before <= offset);
            let (before, after) = passed.checked_sub(1).map_or((0, 0), |at| shifts[at]);
            (after + offset - before).min(shifts.get(passed).map_or(usize::MAX, |&(_, next)| next))
        })
    }
}

/// The stretches of a text that are code.
struct Code(Vec<Range<usize>>);

impl Code {
    fn of(source: &str, is_code: fn(&Event) -> bool) -> Self {
        let events = Parser::new_ext(source, MARKDOWN).into_offset_iter();
        Self(events.filter(|(event, _)| is_code(event)).map(|(_, range)| range).collect())
    }

    fn holds(&self, offset: usize) -> bool {
        let next = self.0.partition_point(|block| block.end <= offset);
        self.0.get(next).is_some_and(|block| block.start <= offset)
    }
}

/// Turns `!!! tip "Title"`, with the indented lines under it, into a quotation.
fn callouts(source: &str) -> Vec<Edit> {
    let fenced = Code::of(source, |event| {
        matches!(event, Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(_))))
    });
    let (mut edits, mut start, mut is_inside) = (Vec::new(), 0, false);
    for line in source.split_inclusive('\n') {
        let opening = ["!!! ", "??? "].iter().find_map(|mark| line.strip_prefix(mark));
        let indent = ["    ", "\t"].iter().find(|&&indent| line.starts_with(indent));
        if let Some(opening) =
            opening.filter(|rest| rest.starts_with(char::is_alphabetic) && !fenced.holds(start))
        {
            let (kind, title) = opening.trim().split_once(' ').unwrap_or((opening.trim(), ""));
            let title = Some(title.trim_matches(['"', ' '])).filter(|title| !title.is_empty());
            edits.push((
                start..start + line.len(),
                format!("\n> **{}**\n>\n", title.unwrap_or(kind)),
            ));
            is_inside = true;
        } else if is_inside && (indent.is_some() || line.trim().is_empty()) {
            edits.push((start..start + indent.map_or(0, |indent| indent.len()), "> ".into()));
        } else if std::mem::take(&mut is_inside) {
            edits.push((start..start, "\n".into()));
        }
        start += line.len();
    }
    edits
}

/// Replaces `{% call "argument" %}` by its argument, and drops `{: attributes}` and `{{ baseurl }}`.
fn calls(source: &str) -> Vec<Edit> {
    /// Keeps a text full of unclosed marks from being searched to its end for each.
    const REACH: usize = 500;
    let code =
        Code::of(source, |event| matches!(event, Event::Code(_) | Event::Start(Tag::CodeBlock(_))));
    let (mut edits, mut done, mut comment) = (Vec::<Edit>::new(), 0, None);
    for (start, _) in source.match_indices('{') {
        let near = &source[start..source.floor_char_boundary(start + REACH)];
        let marks = [("{%", "%}"), ("{:", "}"), ("{{", "}}")].into_iter();
        let mut enclosed = marks.filter_map(|(open, close)| {
            Some((open, near.strip_prefix(open)?.split_once(close)?.0, close))
        });
        let Some((open, inside, close)) =
            enclosed.next().filter(|_| start >= done && !code.holds(start))
        else {
            continue;
        };
        let (end, call) = (
            start + open.len() + inside.len() + close.len(),
            inside.trim_matches(['-', ' ', '\n']),
        );
        match (open, call) {
            ("{%", "endcomment") if let Some((first, from)) = comment.take() => {
                edits.truncate(first);
                edits.push((from..end, String::new()));
            }
            ("{%", _) => {
                comment = comment.or((call == "comment").then_some((edits.len(), start)));
                edits.push((start..end, argument(call).into()));
            }
            ("{:", _) if call.starts_with(['.', '#']) || call.contains('=') => {
                edits.push((start..end, String::new()))
            }
            ("{{", _) if call.ends_with("baseurl") => edits.push((start..end, String::new())),
            _ => continue,
        }
        done = end;
    }
    edits
}

fn argument(call: &str) -> &str {
    let (name, rest) = call.split_once(char::is_whitespace).unwrap_or((call, ""));
    let quoted = rest.trim_start().strip_prefix(['"', '\'']).filter(|_| name != "include");
    let quote = rest.trim_start().chars().next().unwrap_or('"');
    match quoted {
        Some(quoted) => quoted.split(quote).next().unwrap_or(""),
        // Jekyll writes these two without quotes.
        None if matches!(name, "link" | "post_url") => rest.trim(),
        None => "",
    }
}
