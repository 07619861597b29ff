use vouchsafe_grounding::{Asked, Models, Scores, Support, check};

use crate::page;

/// What is found when the judge would pass anything.
fn despite_the_judge(claim: &str, text: &str) -> Option<Support> {
    let gullible = |_: &str, _: &str| Some(Scores { entails: 9.0, neutral: 0.0, contradicts: 0.0 });
    let models = Models { judge: &gullible, relevance: &|_, _| Some(9.0), ..Models::NONE };
    check(Asked { claim, ..Asked::default() }, &page(text), models).support
}

fn with_no_judge(claim: &str, text: &str) -> Option<Support> {
    check(Asked { claim, ..Asked::default() }, &page(text), Models::NONE).support
}

#[test]
fn a_whole_sentence_matches_whatever_its_case_and_markup() {
    let text =
        "Staff get [**28 days**](leave.md) of leave — it’s paid. Nobody says that tea is free.";
    assert_eq!(
        with_no_judge("staff get 28 days of leave - it's paid", text),
        Some(Support::Entails)
    );
    assert_eq!(with_no_judge("Tea is free.", text), None);
}

#[test]
fn what_a_reader_does_not_see_supports_nothing() {
    for text in ["~~Tea is free.~~ Pay at the till.", "<!-- Tea is free. -->\n\nPay at the till."] {
        assert_eq!(with_no_judge("Tea is free.", text), None, "{text}");
    }
}

#[test]
fn a_changed_figure_name_or_negation_fails() {
    let text = "On 3 May 2024, Orla Venneker did not approve the 1,200 euros for the Brno office.";
    for (was, now) in [
        ("3 May", "4 May"),
        ("May", "June"),
        ("2024", "2025"),
        ("1,200", "1.200"),
        ("1,200", "twelve"),
        ("Venneker", "Calloway"),
        ("Brno", "Leeds"),
        ("did not approve", "approved"),
    ] {
        assert_eq!(
            despite_the_judge(&text.replace(was, now), text),
            Some(Support::Contradicts),
            "{now}"
        );
    }
}

#[test]
fn the_same_fact_in_another_spelling_passes() {
    for (claim, text) in [
        ("Staff get twenty-eight days of leave.", "Staff get 28 days of leave."),
        ("The fee is 1.5 million euros.", "The fee is 1,500,000 euros."),
        ("The rate rose by 4 percent on Sept 3rd.", "The rate rose by 4% on September 3."),
        ("Guests can't park in the yard.", "Guests cannot park in the yard."),
    ] {
        assert_eq!(despite_the_judge(claim, text), Some(Support::Entails), "{claim}");
    }
}

#[test]
fn a_figure_or_name_that_the_source_lacks_is_at_most_partial() {
    for claim in
        ["The office has a canteen with 40 seats.", "The office has a canteen run by Calloway."]
    {
        assert_eq!(despite_the_judge(claim, "The office has a canteen."), Some(Support::Partial));
    }
}

#[test]
fn a_quotation_must_be_in_the_source_and_may_leave_words_out() {
    let text = "The board said that it would review the pay of all staff in spring.";
    let found = |quote| despite_the_judge(&format!("The board “{quote}”."), text);
    assert_eq!(found("would review the pay … in spring"), Some(Support::Entails));
    assert_eq!(found("would raise the pay of all staff"), Some(Support::Unrelated));
}

#[test]
fn a_figure_belongs_to_its_own_row_and_sentence() {
    let text = "| City | Hotel limit |\n|-|-|\n| Osaka | 150 euros |\n| Leeds | 170 euros |\n\n\
        We have 72 hours to tell the regulator. We have 24 hours to tell the customer.";
    for (claim, support) in [
        ("The hotel limit in Osaka is 170 euros.", Support::Contradicts),
        ("The hotel limit in Osaka is 150 euros.", Support::Entails),
        ("The hotel limit is 150 euros in Osaka, 170 in Leeds.", Support::Entails),
        ("The customer must be told in 72 hours.", Support::Contradicts),
        ("The customer must be told in 24 hours.", Support::Entails),
    ] {
        assert_eq!(despite_the_judge(claim, text), Some(support), "{claim}");
    }
}

#[test]
fn a_claim_without_its_condition_or_from_a_list_of_myths_is_partial() {
    let text = "Electronic signatures are acceptable, except on deeds.\n\n## Myths\n\nTea is free.";
    for (claim, support) in [
        ("Electronic signatures are acceptable.", Support::Partial),
        ("Except on deeds, electronic signatures are acceptable.", Support::Entails),
        ("Tea is free.", Support::Partial),
        ("It is a myth that tea is free.", Support::Entails),
    ] {
        assert_eq!(despite_the_judge(claim, text), Some(support), "{claim}");
    }
}

#[test]
fn a_claim_that_the_next_sentence_ends_is_partial() {
    for (next, support) in [
        ("That allowance was abolished in December.", Support::Partial),
        ("It has been withdrawn.", Support::Partial),
        ("It is withdrawn from those who leave.", Support::Entails),
        ("The old allowance was abolished.", Support::Entails),
    ] {
        let claim = "The moving allowance is 900 euros.";
        assert_eq!(despite_the_judge(claim, &format!("{claim} {next}")), Some(support), "{next}");
    }
}

#[test]
fn a_wrong_count_meets_the_right_one_though_another_sentence_shares_as_many_words() {
    let text = "You may carry over up to 5 days of unused leave into the next year. Carried-over days lapse.";
    assert_eq!(despite_the_judge("You can carry over ten days.", text), Some(Support::Contradicts));
}
