use std::collections::BTreeSet;

use proptest::prelude::*;
use serde_json::json;
use vouchsafe_policy::{
    Action, Ask, Axis, Capability, Case, ContentFidelity, Destination, Disclosure, DisclosureClass,
    Effect, Floor, Input, Locality, Obligation, Outcome, Permission, Profile, Verdict,
};

use crate::generate::{ask, cap, input, inputs, is_within, permission, profile, seeded};

const TO_FILE: Ask = Ask::export(Destination::File);

fn granted(verdict: &Verdict) -> Permission {
    Permission {
        capability: verdict.effective.capability,
        disclosure: verdict.effective.disclosure,
    }
}

/// With the open profile, and each effect under a rule that is named by its place.
fn decide(ask: Ask, effects: &[(Action, Effect)]) -> Verdict {
    let input = |(at, &(action, effect))| Input::new(format!("rule-{at}"), action, effect);
    let inputs = Vec::from_iter(effects.iter().enumerate().map(input));
    Case { profile: Some(Profile::Open), inputs: &inputs, stamp: None }.decide(ask)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn permissions_form_a_bounded_semilattice(a in permission(), b in permission(), c in permission()) {
        prop_assert_eq!(a.meet(b), b.meet(a));
        prop_assert_eq!(a.meet(b).meet(c), a.meet(b.meet(c)));
        prop_assert_eq!(a.meet(a), a);
        prop_assert_eq!(a.meet(Permission::OPEN), a);
        prop_assert_eq!(a.meet(Permission::HIDDEN), Permission::HIDDEN);
    }

    #[test]
    fn an_added_permission_never_widens_what_is_derived(a in permission(), b in permission()) {
        let (before, after) = (a.effective(), a.meet(b).effective());
        prop_assert!(after.class <= before.class);
        prop_assert_eq!(after.capability.meet(before.capability), after.capability);
    }

    #[test]
    fn a_verdict_depends_on_neither_the_order_of_its_inputs_nor_their_repetition(
        (inputs, shuffled) in inputs().prop_flat_map(|all| (Just(all.clone()), Just([all.clone(), all].concat()).prop_shuffle())),
        (ask, profile, stamp) in (ask(), profile(), prop::option::of(cap())),
    ) {
        let decide = |inputs| Case { profile, inputs, stamp }.decide(ask);
        prop_assert_eq!(decide(&inputs), decide(&shuffled));
    }

    #[test]
    fn caps_may_be_met_in_any_grouping(a in cap(), b in cap(), rest in inputs(), ask in ask()) {
        let decide = |caps: &[Permission]| {
            let caps = caps.iter().map(|&cap| Input::new("cap", ask.action, Effect::Cap(cap)));
            let inputs = Vec::from_iter(caps.chain(rest.iter().cloned()));
            let verdict = Case { profile: Some(Profile::Open), inputs: &inputs, stamp: Some(Permission::OPEN) }.decide(ask);
            (verdict.outcome, verdict.effective, verdict.obligations)
        };
        prop_assert_eq!(decide(&[a, b]), decide(&[a.meet(b)]));
    }

    #[test]
    fn an_added_input_never_widens_a_verdict(
        inputs in inputs(), added in input(),
        (ask, profile, stamp) in (ask(), profile(), prop::option::weighted(0.8, cap())),
    ) {
        let more = [&inputs[..], &[added]].concat();
        let [before, after] = [&inputs, &more].map(|inputs| Case { profile, inputs, stamp }.decide(ask));
        prop_assert!(after.outcome <= before.outcome, "{before:?} {after:?}");
        prop_assert!(is_within(granted(&after), granted(&before)), "{before:?} {after:?}");
        prop_assert!(after.effective.class <= before.effective.class);
    }

    #[test]
    fn an_input_for_another_action_or_destination_changes_nothing(
        inputs in inputs(), added in input(), ask in ask(), profile in profile(),
    ) {
        let is_elsewhere = added.destination.is_some_and(|own| Some(own) != ask.destination);
        let more = [&inputs[..], std::slice::from_ref(&added)].concat();
        let [before, after] = [&inputs, &more].map(|inputs| Case { profile, inputs, stamp: Some(Permission::OPEN) }.decide(ask));
        if is_elsewhere || ![ask.action, Action::Read].contains(&added.action) {
            prop_assert_eq!(before, after);
        }
    }

    #[test]
    fn no_action_gets_more_than_reading_does(inputs in inputs(), ask in ask(), profile in profile()) {
        let case = Case { profile, inputs: &inputs, stamp: Some(Permission::OPEN) };
        let (reading, other) = (case.decide(Ask::READ), case.decide(ask));
        prop_assert!(other.outcome <= reading.outcome, "{reading:?} {other:?}");
        prop_assert!(is_within(granted(&other), granted(&reading)), "{reading:?} {other:?}");
    }

    #[test]
    fn what_is_allowed_owes_no_question_and_no_conflict(inputs in inputs(), ask in ask()) {
        let verdict = Case { profile: Some(Profile::Open), inputs: &inputs, stamp: Some(Permission::OPEN) }.decide(ask);
        let owes = |one| verdict.obligations.contains(&one);
        if verdict.outcome == Outcome::Allowed {
            prop_assert!(!owes(Obligation::Confirm) && !owes(Obligation::HideExistence));
            prop_assert!(!(owes(Obligation::Verbatim) && owes(Obligation::Redact)));
            prop_assert_eq!(owes(Obligation::Record) || ask.destination.is_none(), true);
        }
    }

    #[test]
    fn a_stored_axis_that_cannot_be_read_closes_and_the_others_stand(permission in permission(), is_missing: bool) {
        let stored = serde_json::to_value(permission).unwrap();
        prop_assert_eq!(serde_json::from_value::<Permission>(stored.clone()).unwrap(), permission);
        let closed = serde_json::to_value(Permission::HIDDEN).unwrap();
        for axis in stored.as_object().unwrap().keys() {
            let (mut damaged, mut expected) = (stored.clone(), stored.clone());
            (damaged[axis], expected[axis]) = (json!("everything"), closed[axis].clone());
            damaged.as_object_mut().unwrap().retain(|name, _| !is_missing || name != axis);
            let read: Permission = serde_json::from_value(damaged).unwrap();
            prop_assert_eq!(serde_json::to_value(read).unwrap(), expected);
        }
    }
}

#[test]
fn content_is_lowered_to_what_may_be_disclosed() {
    let effective =
        Permission { capability: Capability::ALL, disclosure: Disclosure::EXISTENCE }.effective();
    assert_eq!(effective.class, DisclosureClass::ExistenceOnly);
    assert_eq!(effective.capability.content_fidelity, ContentFidelity::SafeLabel);
    assert_eq!(effective.capability.locality, Locality::ApprovedExternal);
}

#[test]
fn a_missing_profile_destination_or_stamp_closes() {
    let bare = Case { profile: Some(Profile::Open), inputs: &[], stamp: None };
    for (case, ask, rule) in [
        (Case { profile: None, ..bare }, Ask::READ, "no-profile"),
        (bare, Ask::to(Action::Export), "no-destination"),
        (bare, Ask::export(Destination::RemoteModel), "not-stamped"),
    ] {
        let verdict = case.decide(ask);
        assert_eq!((verdict.outcome, granted(&verdict)), (Outcome::Refused, Permission::HIDDEN));
        assert_eq!(verdict.bound_by[&Axis::ContentFidelity], rule);
    }
    assert_eq!(bare.decide(Ask::export(Destination::LocalModel)).outcome, Outcome::Allowed);
}

#[test]
fn neither_a_floor_nor_a_profile_narrows_reading() {
    let inputs = Vec::from_iter(
        Action::ALL.iter().map(|&action| Input::new("floor", action, Effect::Floor(Floor::Closed))),
    );
    let case = Case { profile: Some(Profile::Closed), inputs: &inputs, stamp: None };
    assert_eq!(granted(&case.decide(Ask::READ)), Permission::OPEN);
    assert_eq!(case.decide(TO_FILE).outcome, Outcome::Refused);
}

#[test]
fn obligations_that_cannot_both_be_met_refuse_the_action() {
    let verbatim = (Action::Export, Effect::Oblige(Obligation::Verbatim));
    let redact = (Action::Read, Effect::Oblige(Obligation::Redact));
    assert_eq!(decide(TO_FILE, &[verbatim]).outcome, Outcome::Allowed);
    assert_eq!(decide(TO_FILE, &[redact]).outcome, Outcome::Allowed);
    let both = decide(TO_FILE, &[verbatim, redact]);
    assert_eq!(both.outcome, Outcome::Refused);
    assert_eq!(both.bound_by[&Axis::ContentFidelity], "conflicting-obligations");
}

#[test]
fn hiding_leaves_nothing_to_redact() {
    let effects = [Obligation::Redact, Obligation::HideExistence]
        .map(|one| (Action::Read, Effect::Oblige(one)));
    assert_eq!(
        decide(Ask::READ, &effects).obligations,
        BTreeSet::from([Obligation::HideExistence])
    );
}

#[test]
fn a_question_is_asked_only_if_an_answer_could_help() {
    let question = (Action::Export, Effect::Floor(Floor::Question));
    let blocked = (Action::Export, Effect::Cap(Permission::locality(Locality::Blocked)));
    let hidden = (Action::Export, Effect::Oblige(Obligation::HideExistence));
    assert_eq!(decide(TO_FILE, &[question]).outcome, Outcome::Parked);
    let refused = decide(TO_FILE, &[question, blocked]);
    assert_eq!((refused.outcome, refused.stopped_by), (Outcome::Refused, Some("rule-1".into())));
    assert_eq!(decide(TO_FILE, &[question, hidden]).outcome, Outcome::Refused);
}
