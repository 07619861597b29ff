use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use vouchsafe_extract::{Format, passages, plain_text};

#[test]
fn passages_follow_headings() {
    let text = "Intro é.\n\n# Leave\n\n## Carry-over\nFive days.\n```\n# not a heading\n```\n\nSick\n----\nCall in.";
    let found = passages(text, Format::Markdown);
    let headings: Vec<String> = found.iter().map(|passage| passage.headings.join("/")).collect();
    assert_eq!(headings, ["", "Leave/Carry-over", "Leave/Sick"]);
    assert_eq!(found[1].range.start, 10);
}

#[test]
fn a_list_or_table_that_fits_stays_whole() {
    let prose = "A sentence of filler text goes here. ".repeat(35);
    let list: String = (1..=20).map(|n| format!("{n}. Do step {n}. Then check it.\n\n")).collect();
    let table = format!("| a | b |\n|---|---|\n{}", "| one. | two. |\n".repeat(60));
    let text = format!("# Runbook\n{prose}\n\n{list}{prose}\n\n{table}\n{prose}");
    let found = passages(&text, Format::Markdown);
    for block in [list.trim(), table.trim()] {
        assert!(found.iter().any(|passage| passage.text.contains(block)));
    }
}

#[test]
fn a_list_that_does_not_fit_is_cut_between_its_steps() {
    let step =
        |n| format!("{n}. Start step {n}. {}\n\n   Finish step {n}.", "More words. ".repeat(20));
    let text = (1..10).chain(1..10).map(step).collect::<Vec<_>>().join("\n");
    let found = passages(&text, Format::Markdown);
    assert!(found.len() > 2);
    for passage in found {
        assert_eq!(passage.text.matches("Start").count(), passage.text.matches("Finish").count());
    }
}

#[test]
fn plain_text_drops_markup() {
    let markdown = "## See\n[the *guide*]({% page \"/a\" %}) and `x_y`.\n\n<p>Hi<br>there</p>";
    assert_eq!(plain_text(markdown), "See the guide and x_y. Hi there");
    assert_eq!(plain_text("- Keys\n  - Front door"), "Keys Front door");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(2), ..Default::default() })]

    #[test]
    fn passages_cover_the_text_once_and_fit(
        parts in prop::collection::vec(
            prop_oneof!["#{1,3} [a-z ]{0,9}\n", "\n\n", "(- |> |\\| |```\n|    )", "[a-zé .]{1,900}", "[日本語]{900}"],
            0..30,
        ),
        markdown: bool,
    ) {
        let text = parts.concat();
        let points: Vec<char> = text.chars().collect();
        let mut end = 0;
        for passage in passages(&text, if markdown { Format::Markdown } else { Format::Text }) {
            prop_assert!(points[end..passage.range.start].iter().all(|c| c.is_whitespace()));
            prop_assert_eq!(points[passage.range.clone()].iter().collect::<String>(), passage.text);
            prop_assert!(passage.text.len() <= 2200);
            end = passage.range.end;
        }
        prop_assert!(points[end..].iter().all(|c| c.is_whitespace()));
    }
}

#[test]
fn no_passage_crosses_a_page_and_rows_know_their_header() {
    let header = "| Café | Fee |\n| --- | --- |\n";
    let text = format!("# Fees\n\n{header}| a | 1 |\n| b | 2 |\n\nEnd.");
    let page = text[..text.find("| b").unwrap()].chars().count();
    let cut = vouchsafe_extract::passages_of_pages(&text, Format::Markdown, &[0, page]);
    let seen = Vec::from_iter(
        cut.iter().map(|one| (one.range.start, one.table_header, &*one.headings[0])),
    );
    assert_eq!(seen, [(0, "", "Fees"), (page, header, "Fees")]);
}
