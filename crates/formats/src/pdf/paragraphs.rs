//! Groups the lines of a region into paragraphs and tables.

use super::page::{Line, Run, extent};
use super::script::is_right_to_left;
use super::tables::{self, Rows};

const BULLETS: &str = "•◦▪▫■□●○‣⁃–·➢➤✓\u{f0b7}\u{f0a7}\u{f0d8}\u{f0fc}\u{f076}";

pub(super) enum Piece {
    Text(Paragraph),
    /// With its page.
    Table(u32, Rows),
}

#[derive(Default)]
pub(super) struct Paragraph {
    /// Each with its page. Never empty.
    pub(super) lines: Vec<(u32, String)>,
    pub(super) size: f32,
    pub(super) bold: bool,
    /// How far it is indented, in ems.
    pub(super) indent: f32,
    /// It starts a region, so it may be the rest of another.
    pub(super) is_first: bool,
    /// Its last line reaches the edge.
    pub(super) is_full: bool,
}

/// The text after a bullet.
pub(super) fn without_bullet(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(|c| BULLETS.contains(c)).or_else(|| text.strip_prefix("- "))?;
    Some(rest.trim_start())
}

/// Such as "3.", "4.2", "(a)" or "iv)".
pub(super) fn is_label(word: &str) -> bool {
    let core = word.trim_start_matches('(').trim_end_matches(['.', ')']);
    let is_number = core
        .split('.')
        .all(|part| (1..3).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_digit()));
    let is_letter = core.len() == 1 || (core.len() < 5 && core.chars().all(|c| "ivx".contains(c)));
    (is_number && word.contains(['.', ')']))
        || (is_letter && !core.is_empty() && word.ends_with(['.', ')']))
}

pub(super) fn ends_sentence(text: &str) -> bool {
    text.trim_end_matches(['"', '”', '’', ')']).ends_with(['.', '!', '?', ':', '。', '！', '？'])
}

pub(super) fn read(mut lines: Vec<Line>, page: u32, body_size: f32, pieces: &mut Vec<Piece>) {
    for line in &mut lines {
        let is_mark = without_bullet(&line[0].text) == Some("") || is_label(&line[0].text);
        if is_mark && line.len() == 2 && line[1].text.contains(char::is_alphabetic) {
            let words = line.remove(1);
            line[0].absorb(&words);
        }
    }
    let (left, right) = extent(lines.iter().flatten());
    let mut gaps = Vec::from_iter(
        lines.windows(2).map(|two| (two[1][0].base - two[0][0].base) / two[1][0].size),
    );
    gaps.sort_by(f32::total_cmp);
    let leading = gaps.get(gaps.len() / 3).map_or(1.2, |gap| gap.clamp(1.1, 2.5));

    let (mut at, mut above) = (0, None::<Run>);
    while at < lines.len() {
        if let Some((rows, count)) = tables::at_start(&lines[at..]) {
            pieces.push(Piece::Table(page, rows));
            (at, above) = (at + count, None);
            continue;
        }
        let line = joined(std::mem::take(&mut lines[at]));
        let edges = (left, right);
        let carries_on =
            above.is_some_and(|above| carries_on(&above, &line, edges, leading, body_size));
        if !carries_on {
            let (indent, is_first) = ((line.left - left) / line.size, at == 0);
            let Run { size, bold, .. } = line;
            pieces.push(Piece::Text(Paragraph {
                size,
                bold,
                indent,
                is_first,
                ..Paragraph::default()
            }));
        }
        if let Some(Piece::Text(paragraph)) = pieces.last_mut() {
            paragraph.lines.push((page, line.text.clone()));
            paragraph.bold &= line.bold;
            paragraph.is_full = right - line.right < 6.0 * line.size && line.text.len() > 25;
        }
        (at, above) = (at + 1, Some(line));
    }
}

fn joined(mut line: Line) -> Run {
    let (left, right) = extent(&line);
    if line.iter().all(|run| is_right_to_left(&run.text)) {
        line.reverse();
    }
    let mut runs = line.into_iter();
    let mut whole = runs.next().unwrap_or_default();
    runs.for_each(|run| whole.absorb(&run));
    Run { left, right, ..whole }
}

fn carries_on(
    above: &Run,
    line: &Run,
    (left, right): (f32, f32),
    leading: f32,
    body_size: f32,
) -> bool {
    let em = line.size;
    let gap = (line.base - above.base) / em;
    let word = line.text.split(' ').next().unwrap_or("");
    let is_lower = word.starts_with(char::is_lowercase);
    if gap > leading * 1.2 + 0.1 || (above.size / em - 1.0).abs() > 0.08 {
        return false;
    } else if em > body_size * 1.12 {
        return !is_label(word) && without_bullet(word).is_none();
    }
    let word_width = (line.right - line.left) * word.len() as f32 / line.text.len() as f32;
    let room = if is_right_to_left(&above.text) { above.left - left } else { right - above.right };
    let is_short = room > word_width * 1.2 + 1.5 * em || above.text.len() < 12;
    let is_ended = is_short || ends_sentence(&above.text) || above.text.ends_with(';');
    let starts_item = |text: &str| {
        without_bullet(text).is_some()
            || text.split_once(' ').is_some_and(|(word, _)| is_label(word))
    };
    if starts_item(&line.text)
        && (is_ended || line.left < above.left - em || starts_item(&above.text))
    {
        return false;
    }
    let is_indented = line.left > above.left + 0.7 * em && !starts_item(&above.text);
    let is_broken = above.text.ends_with(['-', '\u{ad}']);
    is_broken
        || (is_lower && !ends_sentence(&above.text))
        || !(is_short || (is_ended && (is_indented || above.bold != line.bold)))
}
