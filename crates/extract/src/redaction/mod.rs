//! Finds what is to be redacted in a text, follows it through edits, and masks it. All ranges here
//! are in bytes.

mod personal;
mod phrase;
mod place;

use std::ops::Range;

pub use personal::Personal;
pub use phrase::{Searchable, letters_of};
pub use place::place;

/// It is as long whatever it hides, is no word, and means nothing in Markdown.
pub const MASK: &str = "█████";

/// Sorts ranges, and joins those that overlap or touch.
pub fn joined(ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut ranges = Vec::from_iter(ranges);
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        kept.end = if touches { kept.end.max(next.end) } else { kept.end };
        touches
    });
    ranges
}

/// The text with a mask for each range, and where some ascending code points have moved to.
/// `None` if a range does not fit the text.
pub fn masked(
    text: &str,
    ranges: impl IntoIterator<Item = Range<usize>>,
    points: &[usize],
) -> Option<(String, Vec<usize>)> {
    let mut places = crate::bytes_at(text, points).into_iter().peekable();
    let (mut copy, mut moved, mut length, mut done) = (String::new(), Vec::new(), 0, 0);
    let last = text.len()..text.len();
    for range in joined(ranges).into_iter().chain([last]) {
        // A point within a range moves to the end of its mask.
        while let Some(place) = places.next_if(|&place| place <= range.start) {
            let kept = text.get(done..place.max(done))?;
            (length, done) = (length + kept.chars().count(), place.max(done));
            copy.push_str(kept);
            moved.push(length);
        }
        let mask = if text.get(range.clone())?.is_empty() { "" } else { MASK };
        let kept = text.get(done..range.start)?;
        copy.extend([kept, mask]);
        (length, done) = (length + kept.chars().count() + mask.chars().count(), range.end);
    }
    Some((copy, moved))
}
