use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use vouchsafe_policy::{
    Action, Ask, Case, ContentFidelity, Destination, Effect, Input, Outcome, Permission, Profile,
    Stamp,
};

use crate::generate::{inputs, is_within, profile, seeded};

fn open(inputs: &[Input]) -> Case<'_> {
    Case { profile: Some(Profile::Open), inputs, stamp: None }
}

/// A stamp, and the inputs that it was made under.
fn issued() -> impl Strategy<Value = (Ask, Vec<Input>, Stamp)> {
    let ask = select(&[Destination::Share, Destination::RemoteModel][..]).prop_map(Ask::export);
    (ask, inputs()).prop_filter_map("refused", |(ask, inputs)| {
        Stamp::issue(ask, open(&inputs)).map(|stamp| (ask, inputs, stamp))
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_removed_input_never_widens_a_stamp((ask, mut inputs, stamp) in issued(), at: Index) {
        if !inputs.is_empty() {
            inputs.remove(at.index(inputs.len()));
        }
        prop_assert!(is_within(stamp.restamp(ask, open(&inputs), false).permission(), stamp.permission()));
        let used = Case { stamp: Some(stamp.permission()), ..open(&inputs) }.decide(ask).effective;
        prop_assert_eq!(used.capability.meet(stamp.permission().capability), used.capability);
    }

    #[test]
    fn no_chain_of_restamps_passes_the_root_ceiling(
        (ask, _, root) in issued(),
        changes in vec((inputs(), profile(), any::<bool>()), 1..8),
    ) {
        let mut stamp = root;
        for (inputs, profile, crosses_wall) in changes {
            let case = Case { profile, inputs: &inputs, stamp: None };
            let next = stamp.restamp(ask, case, crosses_wall);
            prop_assert_eq!(next.ceiling(), root.ceiling());
            prop_assert!(is_within(next.permission(), root.ceiling()));
            prop_assert!(!crosses_wall || is_within(next.permission(), stamp.permission()));
            if next.allows(ask) {
                prop_assert_ne!(Case { stamp: Some(Permission::OPEN), ..case }.decide(ask).outcome, Outcome::Refused);
            }
            stamp = serde_json::from_str(&serde_json::to_string(&next).unwrap()).unwrap();
        }
    }
}

#[test]
fn a_narrowed_stamp_rises_again_unless_that_crosses_a_wall() {
    let ask = Ask::export(Destination::Share);
    let capped =
        |level| [Input::new("cap", Action::Export, Effect::Cap(Permission::content(level)))];
    let content = |stamp: Stamp| stamp.permission().capability.content_fidelity;
    let root = Stamp::issue(ask, open(&capped(ContentFidelity::Redacted))).unwrap();

    let closed = root.restamp(ask, open(&capped(ContentFidelity::None)), false);
    assert!(root.allows(ask) && !closed.allows(ask));
    assert_eq!(content(closed.restamp(ask, open(&[]), false)), ContentFidelity::Redacted);
    assert_eq!(content(closed.restamp(ask, open(&[]), true)), ContentFidelity::None);
    assert_eq!(Stamp::issue(ask, open(&capped(ContentFidelity::ReferenceOnly))), None);
}
