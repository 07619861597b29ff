use vouchsafe_grounding::{Source, Statements};

/// Whether the judge would be asked about two pages, each given by its title and text.
fn are_compared([one, other]: [(&str, &str); 2]) -> bool {
    let read = |(title, text): (&str, &str)| Source::new(title, text.into(), true);
    let mut known = Statements::default();
    read(one).statements().for_each(|statement| known.add((), statement));
    read(other).statements().any(|statement| known.against(&statement).next().is_some())
}

#[test]
fn sentences_on_one_subject_that_differ_are_compared() {
    for [one, other] in [
        ["The meal allowance is 40 euros a day.", "Each day, your meal allowance is 50 euros."],
        ["Contractors may approve invoices.", "Contractors may not approve invoices."],
        ["Passphrases do not expire.", "Passphrases expire every 90 days."],
        ["Peter Alder is the head of sales.", "Peter Alder is our chief financial officer."],
    ] {
        assert!(are_compared([("Travel", one), ("Costs", other)]), "{one}");
    }
}

#[test]
fn those_that_differ_by_design_are_not() {
    for pages in [
        [("Brno", "The Brno office is on floor 3."), ("Leeds", "The Leeds office is on floor 5.")],
        [("A", "The meal allowance is 40 euros."), ("B", "The meal allowance is 40 euros a day.")],
        [("A", "The meal allowance is 40 euros."), ("B", "The hotel must be booked 3 days ahead.")],
        [("A", "Is the meal allowance 40 euros?"), ("B", "The meal allowance is 50 euros.")],
        [("A", "For example, you work 32 hours in a week."), ("B", "You work 40 hours in a week.")],
    ] {
        assert!(!are_compared(pages), "{pages:?}");
    }
}
