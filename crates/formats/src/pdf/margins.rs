//! Takes running headers, footers and page numbers off the pages. In doubt, a line stays.

use std::collections::{HashMap, HashSet};

use super::page::{Page, Run, TITLE_SIZE};

/// The most lines in a header or a footer.
const MAX_LINES: usize = 4;
/// The least distance between their baseline and the body's, in ems.
const APART: f32 = 1.7;
const PAGE_WORDS: [&str; 12] = [
    "page", "p", "pg", "seite", "pagina", "página", "pág", "side", "sida", "strona", "стр", "slide",
];

pub(super) fn remove(pages: &mut [Page], body_size: f32) {
    let is_candidate = |page: &Page, run: &Run| page.is_in_margin(run) || run.turn % 6 != 0;
    let mut seen = HashMap::<Key, usize>::new();
    for (index, page) in pages.iter().enumerate() {
        let runs = page.runs.iter().filter(|run| is_candidate(page, run));
        for key in HashSet::<Key>::from_iter(runs.flat_map(|run| keys(run, index))) {
            *seen.entry(key).or_default() += 1;
        }
    }
    // Two pages of a long file may start alike by chance.
    let least = if pages.len() > 5 { 3 } else { 2 };
    // A slide's title may come again, but not on most slides.
    let most = least.max(pages.len() * 3 / 4);
    for (index, page) in pages.iter_mut().enumerate() {
        let repeats =
            |run: &Run, times| keys(run, index).iter().any(|key| seen.get(key) >= Some(&times));
        let is_running = |run: &Run| {
            let is_number = || {
                page_number(&run.text).is_some_and(|(number, rest)| {
                    number == index as i64 + 1 && is_only_number(&rest)
                })
            };
            let is_small = run.size < body_size * 1.25;
            // Large words on the first page are its title, however often they return.
            let is_title = index == 0 && (!is_small || run.size >= TITLE_SIZE);
            // Wide margins put the number well up the page.
            (is_small && run.base > 0.75 * page.height && is_number())
                || page.is_in_margin(run)
                    && (run.is_furniture
                        || !is_title && repeats(run, if is_small { least } else { most })
                        || is_small && is_number())
        };
        let mut upright = Vec::from_iter(page.runs.iter().filter(|run| run.turn == 0));
        upright.sort_by(|a, b| a.base.total_cmp(&b.base));
        let mut gone = HashSet::<usize>::from_iter(edge(&upright, is_running));
        upright.reverse();
        gone.extend(edge(&upright, is_running));
        // A watermark.
        let slanted = page.runs.iter().filter(|run| run.turn % 6 != 0 && repeats(run, least));
        gone.extend(slanted.map(|run| run.order));
        page.runs.retain(|run| !gone.contains(&run.order));
    }
}

/// The running text at the start of `runs`, if a gap parts it from a body. A repeated table header
/// has no such gap.
fn edge(runs: &[&Run], is_running: impl Fn(&Run) -> bool) -> Vec<usize> {
    let lines = Vec::from_iter(runs.chunk_by(|a, b| (a.base - b.base).abs() < 0.45 * a.size));
    // Beside a page number stands the name of the chapter, which may not repeat.
    let is_number =
        |run: &Run| page_number(&run.text).is_some_and(|(_, rest)| is_only_number(&rest));
    let runs_on = |line: &&&[&Run]| {
        line.iter().all(|run| is_running(run))
            || (line.len() == 2 && line.iter().any(|run| is_number(run) && is_running(run)))
    };
    let count = lines.iter().take(MAX_LINES).take_while(runs_on).count();
    let is_apart = |&count: &usize| {
        let last = lines[count - 1][0];
        let has_body = lines[count..].iter().any(|line| !runs_on(&line));
        has_body
            && (last.is_furniture || (lines[count][0].base - last.base).abs() > APART * last.size)
    };
    let count = (1..=count).rev().find(is_apart).unwrap_or(0);
    lines[..count].iter().copied().flatten().map(|run| run.order).collect()
}

/// The words, the height, and how far the page's number is from its place in the file.
type Key = (String, i32, Option<i64>);

fn keys(run: &Run, index: usize) -> Vec<Key> {
    let height = (run.base / 4.0).round() as i32;
    let numbered =
        page_number(&run.text).map(|(number, rest)| (rest, height, Some(number - index as i64)));
    [(run.text.clone(), height, None)].into_iter().chain(numbered).collect()
}

/// A number that may be the page's, and the text without it. "Clause 7" has none.
fn page_number(text: &str) -> Option<(i64, String)> {
    let is_digit = |c: char| c.is_ascii_digit();
    let starts = text.match_indices(is_digit).map(|(at, _)| at);
    let mut found = starts.filter(|&at| !text[..at].ends_with(is_digit)).filter_map(|at| {
        let (before, after) = (text[..at].trim_end(), text[at..].trim_start_matches(is_digit));
        let word =
            before.trim_end_matches(['.', ':']).rsplit(|c: char| !c.is_alphabetic()).next()?;
        let is_named = PAGE_WORDS.contains(&&*word.to_lowercase());
        let stands_alone = (before.is_empty() || before.ends_with(['|', '-', '–', '—', '·', '•']))
            && !text[..at].trim_end_matches('-').ends_with(char::is_alphanumeric)
            && (is_only_number(after) || after.trim_start().starts_with(['|', '·', '•']));
        let number = text[at..text.len() - after.len()].parse().ok()?;
        (is_named || stands_alone).then(|| (number, format!("{before}{after}")))
    });
    found.next()
}

/// What is left of "Page 3 of 12" or "- 3 -" without the 3.
fn is_only_number(rest: &str) -> bool {
    let mut words = rest.split(|c: char| !c.is_alphabetic()).map(str::to_lowercase);
    rest.len() < 20
        && words.all(|word| {
            ["", "of", "von", "de", "sur"].contains(&&*word) || PAGE_WORDS.contains(&&*word)
        })
}
