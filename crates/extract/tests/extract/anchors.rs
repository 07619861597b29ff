use vouchsafe_extract::Anchoring;

/// Anchors what stands in brackets, and gives the edited text with the brackets where it is found.
fn followed(marked: &str, edited: &str, is_whole: bool) -> Option<String> {
    let bytes = marked.find('[').unwrap()..marked.find(']').unwrap() - 1;
    let anchor = Anchoring::new(&marked.replace(['[', ']'], "")).anchor(bytes).unwrap();
    let now = Anchoring::new(edited);
    let at = if is_whole { now.find_whole(&anchor) } else { now.find(&anchor) }?;
    Some(format!("{}[{}]{}", &edited[..at.start], &edited[at.clone()], &edited[at.end..]))
}

#[test]
fn words_are_found_where_they_have_moved_however_they_are_wrapped() {
    for (before, after) in [
        ("Pay [the café bill] today.", "Über: Pay [the\r\n  café bill] today."),
        ("North pays [900]. South pays 900.", "South pays 900. North pays [900]."),
        ("He is Zed. [He lives in Salem].", "He is Ivo. [He lives in Salem]."),
        ("ab ab [ab] ab", "ab ab [ab] ab"),
        ("[The tenant keeps the garden tidy.] Yes.", "No. [The tenant keeps the garden tidy.]"),
    ] {
        let edited = after.replace(['[', ']'], "");
        assert_eq!(followed(before, &edited, false).as_deref(), Some(after));
    }
}

#[test]
fn words_that_are_gone_are_not_taken_for_others_like_them() {
    for (before, after) in [
        ("The rent is [900] a month.", "The rent is 950 a month."),
        ("The rent is [900] a month.", "Call 900-111."),
        ("North pays [900]. South pays 900.", "North pays 950. South pays 900."),
    ] {
        assert_eq!(followed(before, after, false), None, "{after}");
    }
}

#[test]
fn a_sentence_that_has_grown_or_is_taken_back_is_no_longer_whole() {
    let before = "Rules. [dogs are allowed in the garden] \nEnd.";
    for after in [
        "Rules. No dogs are allowed in the garden",
        "dogs are allowed in the garden, on Sundays",
        "~~dogs are allowed in the garden~~",
        "<!-- dogs are allowed in the garden -->",
        "## Old rules\n\ndogs are allowed in the garden",
    ] {
        assert!(
            followed(before, after, false).is_some() && followed(before, after, true).is_none()
        );
    }
    assert!(followed(before, "Other rules.\n\n- dogs are allowed in the garden.", true).is_some());
}
