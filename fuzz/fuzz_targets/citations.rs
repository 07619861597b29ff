//! The input is an answer.
#![no_main]

use libfuzzer_sys::fuzz_target;
use vouchsafe_grounding::{Marker, claims_in, markers_in};

const FACT: &str = "Leave is 28 days.";

fuzz_target!(|bytes: &[u8]| {
    let answer = String::from_utf8_lossy(bytes);
    let markers = markers_in(&answer);
    check_markers(&answer, &markers);
    check_claims(&answer, &markers);

    let claims = claims_in(&format!("{FACT} [[hr/leave.md]]\n\n{answer}"));
    let first = claims.first().expect("later text hides a claim");
    assert_eq!((&*first.text, &*first.markers[0].name), (FACT, "hr/leave.md"));
});

fn check_markers(answer: &str, markers: &[Marker]) {
    for Marker { name, bytes } in markers {
        let written = &answer[bytes.clone()];
        let inside = written.strip_prefix("[[").and_then(|rest| rest.strip_suffix("]]"));
        assert_eq!(inside.map(str::trim), Some(name.as_str()));
        assert!(!name.is_empty() && !name.contains('\n'), "{name:?} is no name");
        let alone = Marker { name: name.clone(), bytes: 0..written.len() };
        assert_eq!(markers_in(written), [alone], "a marker depends on what is around it");
    }
    assert!(markers.is_sorted_by(|a, b| a.bytes.end <= b.bytes.start), "markers overlap");
}

fn check_claims(answer: &str, markers: &[Marker]) {
    let claims = claims_in(answer);
    for claim in &claims {
        assert!(answer.get(claim.bytes.clone()).is_some(), "{claim:?} is not in the answer");
        assert!(!claim.text.is_empty() && !claim.text.contains('\n'), "{claim:?} is not a line");
        assert!(claim.markers.iter().all(|own| markers.contains(own)), "{claim:?} cites a stray");
    }
    // Markers are given to sentences by a binary search.
    assert!(claims.is_sorted_by_key(|claim| claim.bytes.start), "out of order: {claims:?}");
}
