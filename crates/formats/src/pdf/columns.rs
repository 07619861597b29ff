//! Cuts a page at its gutters into regions, in the order of reading.
//!
//! A table has gutters too. But its cells are drawn across, and columns of prose are drawn down.

use std::collections::BTreeMap;
use std::ops::Range;

use super::page::{Line, Run, extent, lines};
use super::script::is_right_to_left;

const MAX_DEPTH: usize = 8;
/// How many left edges are tried as the start of a column.
const MAX_TRIED: usize = 6;

pub(super) fn regions(runs: Vec<Run>) -> Vec<Vec<Line>> {
    let mut regions = Vec::new();
    cut(lines(runs), 0, &mut regions);
    regions
}

fn cut(mut all: Vec<Line>, depth: usize, regions: &mut Vec<Vec<Line>>) {
    let found = (depth < MAX_DEPTH).then(|| {
        let cuts = edges(&all).into_iter().flat_map(|edge| bands(&all, edge));
        cuts.max_by_key(|(band, _)| band.len())
    });
    let Some((band, columns)) = found.flatten() else {
        return regions.extend((!all.is_empty()).then_some(all));
    };
    let below = all.split_off(band.end);
    all.truncate(band.start);
    for part in [all].into_iter().chain(columns.into_iter().map(lines)).chain([below]) {
        cut(part, depth + 1, regions);
    }
}

/// Where several runs start, well to the right of the first column's edge.
fn edges(all: &[Line]) -> Vec<f32> {
    let (left, _) = extent(all.iter().flatten());
    let mut counts = BTreeMap::<i32, (usize, f32)>::new();
    for run in all.iter().flatten().filter(|run| run.left > left + 6.0 * run.size) {
        counts.entry((run.left / 3.0) as i32).or_insert((0, run.left)).0 += 1;
    }
    let mut edges = Vec::from_iter(counts.into_values().filter(|(count, _)| *count > 1));
    edges.sort_by_key(|(count, _)| usize::MAX - count);
    edges.into_iter().take(MAX_TRIED).map(|(_, edge)| edge).collect()
}

/// A quotation mark may hang out of its column.
fn starts_left(run: &Run, edge: f32) -> bool {
    run.left < edge - 0.7 * run.size
}

/// The stretches of lines that are in columns on both sides of `edge`, with those columns.
fn bands(all: &[Line], edge: f32) -> Vec<(Range<usize>, Vec<Vec<Run>>)> {
    let crosses = |line: &Line| {
        line.iter().any(|run| starts_left(run, edge) && run.right > edge - 0.3 * run.size)
    };
    let is_close = |a: &Line, b: &Line| b[0].base - a[0].base < 2.2 * b[0].size;
    let (mut found, mut start) = (Vec::new(), 0);
    for band in all.chunk_by(|a, b| !crosses(a) && !crosses(b)) {
        if let Some(columns) = columns(band, edge) {
            found.push((start..start + band.len(), columns));
        } else {
            // A table above or below may leave the gutter free by chance.
            let mut start = start;
            for part in band.chunk_by(is_close).filter(|part| part.len() < band.len()) {
                let columns = columns(part, edge).filter(|_| part.len() >= 8);
                found.extend(columns.map(|columns| (start..start + part.len(), columns)));
                start += part.len();
            }
        }
        start += band.len();
    }
    found
}

fn columns(band: &[Line], edge: f32) -> Option<Vec<Vec<Run>>> {
    let mut runs = Vec::from_iter(band.iter().flatten());
    runs.sort_by_key(|run| run.order);
    let is_left = |run: &Run| starts_left(run, edge);
    let (left, right): (Vec<&Run>, Vec<&Run>) = runs.iter().partition(|run| is_left(run));
    let count =
        |side| band.iter().filter(|line| line.iter().any(|run| is_left(run) == side)).count();
    let fewest = count(true).min(count(false));
    if fewest < 2 || band.len() < 3 {
        return None;
    }
    let mut parts = Vec::from_iter(runs.chunk_by(|a, b| is_left(a) == is_left(b)));
    // A table that is drawn column by column has short cells, each on the line of another.
    let is_list =
        |side: &[&Run]| side.iter().map(|run| run.text.len()).sum::<usize>() < 14 * side.len();
    let is_grid = is_list(&left) && is_list(&right) && band.iter().all(|line| line.len() > 1);
    if parts.len() - 1 > (fewest / 5).max(1) || is_grid {
        let is_by_line = parts.len() > fewest && is_prose(&left) && is_prose(&right);
        parts = is_by_line.then(|| vec![&left[..], &right[..]])?;
    }

    let backward = runs.iter().filter(|run| is_right_to_left(&run.text)).count() * 2 > runs.len();
    let height = |part: &[&Run]| {
        part.iter()
            .fold((f32::MAX, f32::MIN), |(top, end), run| (top.min(run.base), end.max(run.base)))
    };
    let mut parts =
        Vec::from_iter(parts.into_iter().map(|part| (part, is_left(part[0]), height(part))));
    let mut ordered = Vec::new();
    while !parts.is_empty() {
        // The order of drawing holds, unless another part stands above this one, or beside and before.
        let is_next = |&(_, side, (top, end)): &(_, bool, (f32, f32))| {
            !parts.iter().any(|&(_, other_side, other)| match other_side == side {
                true => other.0 < top,
                false => other_side != backward && other.0 <= end && other.1 >= top,
            })
        };
        let (part, ..) = parts.remove(parts.iter().position(is_next).unwrap_or(0));
        ordered.push(part.iter().map(|&run| run.clone()).collect());
    }
    Some(ordered)
}

/// Most lines fill the column, and many carry on a sentence.
fn is_prose(runs: &[&Run]) -> bool {
    let (left, right) = extent(runs.iter().copied());
    let share = |test: &dyn Fn(&Run) -> bool| {
        runs.iter().filter(|run| test(run)).count() * 100 / runs.len()
    };
    runs.len() >= 3
        && share(&|run| run.right - run.left > 0.7 * (right - left) && run.text.len() > 18) >= 60
        && share(&|run| run.text.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase()))
            >= 33
}
