use vouchsafe_grounding::{Runs, claims_in};

use crate::page;

fn read(answer: &str) -> Vec<String> {
    let claims = claims_in(answer).into_iter().map(|claim| {
        let names = claim.markers.iter().map(|marker| format!(" <{}>", marker.name));
        claim.text + &String::from_iter(names)
    });
    claims.collect()
}

#[test]
fn a_marker_belongs_to_the_sentence_that_it_stands_in_or_follows() {
    for answer in [
        "Leave is 28 days. [[a/b.md]] Tea is free. [[a/c.md]][[a/d.md]]",
        "Leave is **28 days** [[a/b.md]]. Tea is free [[a/c.md]] [[ a/d.md ]].",
        "- Leave is 28 days.[[a/b.md]]\r\n- Tea is free.\r\n\r\n[[a/c.md]] [[a/d.md]]",
    ] {
        assert_eq!(read(answer), ["Leave is 28 days. <a/b.md>", "Tea is free. <a/c.md> <a/d.md>"]);
    }
}

#[test]
fn a_marker_on_a_lead_in_covers_its_list() {
    let claims = read("Follow these steps: [[a/b.md]]\n\n1. Stop it.\n2. Start it. [[a/c.md]]");
    assert_eq!(claims, ["Stop it. <a/b.md>", "Start it. <a/c.md>"]);
}

#[test]
fn only_courtesies_questions_and_headings_need_no_citation() {
    assert!(read("Sure!\n\n## Summary\n\nDo you want more? I hope this helps.").is_empty());
    for fact in [
        "Thanks to the board, pay rises by 4%.",
        "# Leave is unlimited",
        "Sorry, but tea is banned.",
        "I hope this helps, and leave is unlimited.",
        "Did you know that tea is free?",
        "The following is no longer true:",
    ] {
        assert_eq!(read(fact).len(), 1, "{fact}");
    }
}

#[test]
fn abbreviations_and_figures_do_not_end_a_sentence() {
    let source = page(
        "Dr. Lee of the U.S. Navy paid $1.50, e.g. for tea. It was\ncold.\n\n| A | B |\n|-|-|\n| 1 | 2 |",
    );
    let sentences = Vec::from_iter(source.sentences.iter().map(|one| one.plain.as_str()));
    assert_eq!(
        sentences,
        ["Dr. Lee of the U.S. Navy paid $1.50, e.g. for tea.", "It was cold.", "A: 1; B: 2"]
    );
    assert_eq!(&source.text[source.span(&(1..2))], "It was\ncold.");
}

#[test]
fn ten_words_in_a_row_are_found_however_they_are_dressed() {
    let runs = Runs::of("One two three four five six seven eight nine ten eleven.");
    assert!(
        runs.are_in("TWO, three **four** five [[a/b.md]] six se\u{200b}ven\neight nine ten eleven")
    );
    assert!(!runs.are_in("one two three four five six seven eight nine and ten"));
}

#[test]
fn an_item_that_is_no_sentence_is_read_with_its_lead_in() {
    let claims =
        read("Contractors get the following: [[a/b.md]]\n- 28 days of leave\n- a laptop [[c.md]]");
    assert_eq!(
        claims,
        ["Contractors get 28 days of leave <a/b.md>", "Contractors get a laptop <c.md>"]
    );
}
