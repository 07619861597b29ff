//! The input is a query, then a line `%%`, then a passage to match it against.
#![no_main]

use std::sync::Arc;

use libfuzzer_sys::fuzz_target;
use vouchsafe_index::{Phrase, Query};

const SNIPPET_BYTES: usize = 300;

fuzz_target!(|bytes: &[u8]| {
    let input = String::from_utf8_lossy(bytes);
    let (typed, passage) = input.split_once("\n%%\n").unwrap_or((&input, &input));
    let mut query = Query::parse(typed);
    check_reading(&query, typed);
    check_matches(&query, passage);

    query.keep_terms(0);
    assert!(!query.has_words() && !query.is_in(passage), "a dropped term still matches");
    if let Some(synonym) = Phrase::of(typed) {
        query.add_synonym(&synonym, Arc::new([true]));
        assert!(query.is_in(typed), "a synonym does not find itself");
    }
});

fn check_reading(query: &Query, typed: &str) {
    let meaning = query.meaning();
    assert!(meaning.split_whitespace().all(|piece| typed.contains(piece)), "words were made up");
    assert_eq!(query.has_words(), query.is_in(meaning), "a query does not find itself");
    if !typed.contains(['-', '"', '“', '”', '„', '«', '»']) {
        assert!(!query.has_conditions(), "a condition has no operator");
        assert!(meaning.split_whitespace().eq(typed.split_whitespace()), "words were lost");
    }
    for (spelling, phrase, _) in query.references() {
        assert!(spelling.contains(|c: char| c.is_ascii_digit()), "a reference has no number");
        assert!(query.mentions(&phrase), "a query does not mention its own reference");
    }
}

fn check_matches(query: &Query, passage: &str) {
    let highlights = query.highlights(passage);
    for range in &highlights {
        assert!(passage.get(range.clone()).is_some_and(|word| !word.is_empty()), "{range:?}");
    }
    assert!(highlights.is_sorted_by(|left, right| left.end <= right.start), "highlights overlap");
    // Highlighting skips words by their first letters, and plain stemming does not.
    let shares_a_stem = !Query::stems(query.meaning()).is_disjoint(&Query::stems(passage));
    assert!(!shares_a_stem || !highlights.is_empty(), "a word of the query is not highlighted");

    let snippet = query.snippet(passage);
    let start = snippet.as_ptr().addr() - passage.as_ptr().addr();
    let shown = start..start + snippet.len();
    assert!(shown.len() <= SNIPPET_BYTES && passage.get(shown.clone()) == Some(snippet));
    let shows_a_match = highlights.iter().any(|word| shown.contains(&word.start));
    assert!(shows_a_match || highlights.is_empty(), "the snippet misses every match");
}
