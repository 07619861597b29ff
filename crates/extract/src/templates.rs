//! Site generators leave calls such as `{% page "/leave/" %}` in Markdown. They stop links from
//! parsing, and mean nothing to a reader.

use std::ops::Range;

use pulldown_cmark::{Event, Parser, Tag};

use crate::plain::MARKDOWN;

/// A text with each call replaced by its quoted argument, if it has one. Code is left as it is.
pub(crate) struct Untemplated {
    pub(crate) text: String,
    /// After each replacement: the offset in the source, and the same place in `text`.
    shifts: Vec<(usize, usize)>,
}

impl Untemplated {
    pub(crate) fn of(source: &str) -> Self {
        let (mut text, mut shifts, mut done) = (String::new(), Vec::new(), 0);
        let code = if source.contains("{%") { code_ranges(source) } else { Vec::new() };
        let mut calls = calls(source).filter(|(range, _)| {
            let next = code.partition_point(|block| block.end <= range.start);
            code.get(next).is_none_or(|block| block.start > range.start)
        });
        while let Some((mut range, call)) = calls.next() {
            if call == "comment"
                && let Some((end, _)) = calls.clone().find(|(_, call)| *call == "endcomment")
            {
                calls.find(|(other, _)| *other == end);
                range.end = end.end;
            }
            text.push_str(&source[done..range.start]);
            text.push_str(argument(call));
            done = range.end;
            shifts.push((done, text.len()));
        }
        text.push_str(&source[done..]);
        Self { text, shifts }
    }

    /// Where an offset in the source has moved to.
    pub(crate) fn place_of(&self, offset: usize) -> usize {
        let passed = self.shifts.partition_point(|&(source, _)| source <= offset);
        let (source, here) = passed.checked_sub(1).map_or((0, 0), |at| self.shifts[at]);
        let next = self.shifts.get(passed).map_or(self.text.len(), |&(_, here)| here);
        (here + offset - source).min(next)
    }
}

fn calls(source: &str) -> impl Iterator<Item = (Range<usize>, &str)> + Clone {
    let mut from = 0;
    std::iter::from_fn(move || {
        let start = from + source[from..].find("{%")?;
        from = start + 2 + source[start + 2..].find("%}")? + 2;
        Some((start..from, source[start + 2..from - 2].trim_matches(['-', ' ', '\n'])))
    })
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

fn code_ranges(source: &str) -> Vec<Range<usize>> {
    let events = Parser::new_ext(source, MARKDOWN).into_offset_iter();
    let is_code = |event: &Event| matches!(event, Event::Code(_) | Event::Start(Tag::CodeBlock(_)));
    events.filter(|(event, _)| is_code(event)).map(|(_, range)| range).collect()
}
