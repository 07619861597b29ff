use std::slice::from_ref;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use vouchsafe_extract::redaction::{Personal, Searchable, masked, place};

use crate::{page, read, read_under};

/// Each mask is written as `#`.
fn mask(text: &str, ranges: Vec<std::ops::Range<usize>>) -> String {
    masked(text, ranges, &[]).unwrap().0.replace("█████", "#")
}

/// Redacts what stands in braces in `old`, and gives the copy of `new` if every range is found.
fn follow(old: &str, new: &str) -> Option<String> {
    let (mut text, mut ranges) = (String::new(), Vec::new());
    for (at, part) in old.split(['{', '}']).enumerate() {
        ranges.extend((at % 2 == 1).then_some(text.len()..text.len() + part.len()));
        text.push_str(part);
    }
    let (placed, is_whole) = place(&text, &ranges, &[], new);
    is_whole.then(|| mask(new, placed))
}

#[test]
fn a_phrase_is_found_however_it_is_written() {
    for (phrase, text, copy) in [
        ("Renée Voss", "RENEE VOSS and Rene\u{301}e\u{a0}Voss", "# and #"),
        ("Renée Voss", "by Renée\n> Voss, then", "by #, then"),
        ("Renée Voss", "**Renée** [Voss](people/v.md) said", "**#](people/v.md) said"),
        ("Renée Voss", "see [her](Renee%20Voss.md)", "see [her](#.md)"),
        ("Renée Voss", "<b>Renée</b>&nbsp;Voss.", "<b>#."),
        ("Voss", "Voss's note on Vossberg", "#'s note on Vossberg"),
        ("ossb", "a note on Vossberg", "a note on V#erg"),
        ("Zabriskie", "Zabriskie, the Zabriskies, /HannaZabriskie", "#, the #s, /Hanna#"),
        ("Renée Voss", "Ren&eacute;e V&#111;s&#x73; &unknown; & co", "# &unknown; & co"),
        ("£4.2 million", "pay £4.2 million now", "pay # now"),
        ("office", "the oﬃce", "the #"),
        ("田中", "これは田中さんです", "これは#さんです"),
        ("absent", "nothing here", "nothing here"),
    ] {
        assert_eq!(mask(text, Searchable::new(text).find(phrase)), copy);
    }
}

#[test]
fn personal_data_is_found_by_its_shape() {
    let emails = ["kim.o'hara+a@mail.example.org", "kim\\_o@example.org", "kim [at] example.org"];
    let phones =
        ["+44 20 7946 0958", "(202) 555-0143", "202.555.0143", "555-0143", "06 39 98 12 34"];
    let numbers = [
        "078-05-1120",
        "QQ 12 34 56 C",
        "GB33 BUKB 2020 1555 5555 55",
        "4111 1111 1111 1111",
        "X1234567",
    ];
    for (kind, found) in
        [(Personal::Email, &emails[..]), (Personal::Phone, &phones), (Personal::Identity, &numbers)]
    {
        for one in found {
            let text = format!("Use {one}, please.");
            assert_eq!(mask(&text, kind.find(&text)), "Use #, please.", "{one}");
        }
    }
    let plain = "On 2026-05-11 or 11/05/2026, room 214 takes 1,250,000 at 4.5% (DEC-0054), @kim.";
    assert!(Personal::ALL.iter().all(|kind| kind.find(plain).is_empty()));
}

#[test]
fn a_range_follows_its_surroundings_or_its_words() {
    let old = "The parties met in the spring and settled for {four million} pounds, to be paid in two parts by June.";
    let plain = old.replace(['{', '}'], "");
    let copy = plain.replace("four million", "#");
    for new in [plain.clone(), plain.replace("four million", "a great deal more than that")] {
        assert_eq!(follow(old, &new), Some(copy.clone()));
        assert_eq!(
            follow(old, &format!("Intro.\n\n{new}\n\nEnd.")),
            Some(format!("Intro.\n\n{copy}\n\nEnd."))
        );
    }
    assert_eq!(follow(old, "Rewritten: four million is due."), Some("Rewritten: # is due.".into()));
    assert_eq!(
        follow("Account AC{998}X is frozen.", "Frozen: AC998X, or 998."),
        Some("Frozen: AC#X, or #.".into())
    );
    assert_eq!(follow(old, "Rewritten: 4m is due."), None);
    assert_eq!(follow(old, &plain.replace("four million", "")), None, "they may have moved");
}

#[test]
fn a_range_is_placed_though_its_masked_neighbour_changed_too() {
    let (old, sum, payee) = ("Pay four to Voss in June.", 4..8, 12..16);
    let copy = |new: &str| {
        let (placed, is_whole) = place(old, from_ref(&sum), from_ref(&payee), new);
        is_whole.then(|| mask(new, placed))
    };
    assert_eq!(copy("Pay nine to Hale in June.").unwrap(), "Pay # to Hale in June.");
    assert_eq!(copy("Pay two to ten to Hale in June.").unwrap(), "Pay # to # in June.");
    assert_eq!(copy("Pay nine for Hale in June."), None);
}

#[test]
fn a_file_adds_to_the_personal_data_that_its_folder_flags_and_a_slip_opens_nothing() {
    let flagged = |folders: &[&str], line: &str| {
        Vec::from_iter(Personal::flagged(&read_under(folders, &page(line)).governance.pii_flags))
    };
    assert_eq!(
        flagged(&["pii_flags = ['email']"], "piiFlags: Phone numbers"),
        [Personal::Email, Personal::Phone]
    );
    assert_eq!(flagged(&["pii_flags = ['email']"], "pii_flags: none"), [Personal::Email]);
    assert_eq!(flagged(&[], "pii_flags: []"), []);
    for line in ["pii_flags: [emial]", "pii_flags: {email: true}"] {
        assert_eq!(flagged(&[], line), Personal::ALL, "{line}");
    }
    assert!(read(&page("pii_flgs: [email]")).problems[0].quarantines());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn new_words_within_a_range_leave_the_copy_as_it_was(
        [before, between, after] in prop::array::uniform3("[a-e .é]{12,60}"),
        [a, b, c, d] in prop::array::uniform4("[v-z][v-z .東]{0,30}"),
    ) {
        let old = format!("{before}{{{a}}}{between}{{{b}}}{after}");
        let copy = follow(&old, &format!("{before}{c}{between}{d}{after}"));
        prop_assert_eq!(copy, Some(format!("{before}#{between}#{after}")));
    }

    #[test]
    fn any_text_and_phrase_give_ranges_that_fit(text in "(\\PC|[ <>&#;%20\n\\[\\]()ßİﬃ\u{301}]){0,60}", from in 0..40_usize, edited in "\\PC{0,60}") {
        let phrase = String::from_iter(text.chars().skip(from).take(7));
        let found = Searchable::new(&text).find(&phrase);
        prop_assert!(masked(&edited, place(&text, &found, &Personal::Identity.find(&text), &edited).0, &[]).is_some());
        let personal = Personal::ALL.iter().flat_map(|kind| kind.find(&text));
        prop_assert!(masked(&text, found.into_iter().chain(personal), &[0, from]).is_some());
    }
}
