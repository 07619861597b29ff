//! Follows redacted ranges into an edited text, by the words around them.
//!
//! A diff will not do: it could pair a space within new secret words with the one after the old
//! ones, and leave the rest in the open.

use std::ops::Range;
use std::slice;

use super::{Searchable, joined};

/// How many bytes on each side identify a place. Ranges nearer than this are placed together.
const CONTEXT: usize = 40;
/// New words may take this many bytes more than twice what they replace.
const SLACK: usize = 200;

/// Where the ranges of `old` lie in `new`, and whether every one was found.
///
/// A range is found if what surrounds it is still there, whatever now stands within it or within
/// the `others` that are masked, or else if its own words are.
pub fn place(
    old: &str,
    ranges: &[Range<usize>],
    others: &[Range<usize>],
    new: &str,
) -> (Vec<Range<usize>>, bool) {
    let (own, all) = (joined(ranges.iter().cloned()), joined(ranges.iter().chain(others).cloned()));
    if own.iter().chain(&all).any(|range| old.get(range.clone()).is_none()) {
        return (Vec::new(), false);
    }
    let among = |ranges: &[Range<usize>], window| {
        between(old, ranges, window, new).map(|gaps| claimed(&own, ranges, &gaps, new))
    };
    if let Some(placed) = among(&own, 0..old.len()).or_else(|| among(&all, 0..old.len())) {
        return (placed, true);
    }
    let is_near = |a: &Range<usize>, b: &Range<usize>| b.start - a.end < CONTEXT;
    let in_context = |cluster: &[Range<usize>]| {
        let start = old.floor_char_boundary(cluster.first()?.start.saturating_sub(CONTEXT));
        among(cluster, start..old.ceil_char_boundary(cluster.last()?.end + CONTEXT))
    };
    let (mut placed, mut is_whole, mut searchable) = (Vec::new(), true, None);
    for cluster in own.chunk_by(is_near) {
        let around = || all.chunk_by(is_near).find(|wider| overlap(wider, cluster));
        if let Some(found) = in_context(cluster).or_else(|| in_context(around()?)) {
            placed.extend(found);
            continue;
        }
        let (before, after) =
            searchable.get_or_insert_with(|| (Searchable::new(old), Searchable::new(new)));
        for range in cluster {
            let words = &old[range.clone()];
            let was_whole = overlap(slice::from_ref(range), &before.find_whole(words));
            let find = |text: &Searchable| {
                if was_whole { text.find(words) } else { text.find_anywhere(words) }
            };
            let found = find(after);
            // With fewer than there were, one of them may now read otherwise.
            is_whole &= found.len() >= find(before).len().max(1);
            placed.extend(found);
        }
    }
    (joined(placed), is_whole)
}

/// Both are sorted.
fn overlap(some: &[Range<usize>], others: &[Range<usize>]) -> bool {
    some.iter().any(|one| {
        let next = others.partition_point(|other| other.end <= one.start);
        others.get(next).is_some_and(|other| other.start < one.end)
    })
}

/// The gaps that stand for `own` ranges. Where two gaps could be parted elsewhere, each takes both.
fn claimed(
    own: &[Range<usize>],
    ranges: &[Range<usize>],
    gaps: &[Range<usize>],
    new: &str,
) -> Vec<Range<usize>> {
    let pairs = Vec::from_iter(ranges.iter().zip(gaps));
    let runs =
        pairs.chunk_by(|(_, a), (_, b)| is_repeated(&new[a.start..b.end], &new[a.end..b.start]));
    let runs = runs.filter(|run| run.iter().any(|(range, _)| overlap(slice::from_ref(range), own)));
    runs.flatten().map(|&(_, gap)| gap.clone()).collect()
}

/// Finds in `new` all that `window` of `old` has outside the ranges, and gives the gaps.
fn between(
    old: &str,
    ranges: &[Range<usize>],
    window: Range<usize>,
    new: &str,
) -> Option<Vec<Range<usize>>> {
    let Some(first) = ranges.first() else { return Some(Vec::new()) };
    let lead = &old[window.start..first.start];
    let mut at = match window.start {
        0 => new.starts_with(lead).then_some(lead.len())?,
        _ if is_repeated(old, lead) || is_repeated(new, lead) => return None,
        _ => new.find(lead)? + lead.len(),
    };
    let mut gaps = Vec::new();
    for (number, range) in ranges.iter().enumerate() {
        let next = ranges.get(number + 1).map(|next| next.start);
        let kept = &old[range.end..next.unwrap_or(window.end)];
        let reach = new.floor_char_boundary(at + 2 * range.len() + SLACK + kept.len());
        let end = if next.is_none() && window.end == old.len() {
            new.strip_suffix(kept).filter(|_| reach == new.len())?.len()
        } else if new[at..]
            .strip_prefix(&old[range.clone()])
            .is_some_and(|rest| rest.starts_with(kept))
        {
            at + range.len()
        } else {
            let from = new.ceil_char_boundary(at + 1);
            from + new.get(from..reach)?.find(kept)?
        };
        // Words that are gone may have moved.
        gaps.push(Some(at..end).filter(|gap| !gap.is_empty())?);
        at = end + kept.len();
    }
    Some(gaps)
}

fn is_repeated(text: &str, part: &str) -> bool {
    text.find(part) != text.rfind(part)
}
