use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;
use vouchsafe_policy::{Flag, Flaw, MAX_DEPTH, Profile, Settings, Topology};

use crate::generate::seeded;

const LIBRARIES: usize = 6;

prop_compose! {
    /// Some have cycles.
    fn topology()(all in vec((
        btree_set(select(Flag::ALL), 0..2),
        select(Profile::ALL),
        btree_set(0..3_u8, 0..2),
        prop::option::weighted(0.25, 0..LIBRARIES),
        btree_set(0..LIBRARIES, 0..3),
    ), LIBRARIES)) -> Topology<usize, u8> {
        let settings = |(flags, profile, walls, inside, same_as)| {
            Settings { flags, profile: Some(profile), walls, inside: BTreeSet::from_iter::<Option<_>>(inside), same_as }
        };
        Topology(all.into_iter().map(settings).enumerate().collect())
    }
}

/// Each library lies inside the next.
fn chain(length: usize) -> Topology<usize, u8> {
    let inside = |at: usize| Settings {
        inside: Some(at + 1).filter(|&next| next < length).into_iter().collect(),
        ..Settings::default()
    };
    Topology((0..length).map(|at| (at, inside(at))).collect())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn nesting_and_merging_can_only_tighten(before in topology(), one in 0..LIBRARIES, other in 0..LIBRARIES, merges: bool) {
        let mut after = before.clone();
        if merges {
            after.0.get_mut(&one).unwrap().same_as.insert(other);
            after.0.get_mut(&other).unwrap().same_as.insert(one);
        } else {
            after.0.get_mut(&one).unwrap().inside.insert(other);
        }
        for library in 0..LIBRARIES {
            let (was, is) = (before.scope(&library), after.scope(&library));
            prop_assert!(is.profile <= was.profile);
            if is.profile.is_some() {
                prop_assert!(is.flags.is_superset(&was.flags) && is.walls.is_superset(&was.walls));
                prop_assert!(is.is_usable_in(None) <= was.is_usable_in(None));
                prop_assert!(is.is_usable_in(Some(&is)));
            }
        }
    }
}

#[test]
fn a_cycle_or_a_chain_that_is_too_long_closes_its_libraries() {
    assert_eq!(chain(MAX_DEPTH).flaw(), None);
    let long = chain(MAX_DEPTH + 1);
    assert_eq!((long.flaw(), long.scope(&0).profile), (Some(Flaw::TooDeep), None));

    let mut ring = chain(3);
    ring.0.get_mut(&2).unwrap().inside.insert(1);
    assert_eq!((ring.flaw(), ring.scope(&0).profile), (Some(Flaw::Cycle), None));
}

#[test]
fn a_seal_opens_to_its_own_matter_and_not_to_one_around_it() {
    let mut topology = chain(3);
    topology.0.get_mut(&1).unwrap().flags.insert(Flag::Sealed);
    let [inner, sealed, outer] = [0, 1, 2].map(|library| topology.scope(&library));
    assert!(inner.is_usable_in(Some(&sealed)) && sealed.is_usable_in(Some(&sealed)));
    assert!(!sealed.is_usable_in(Some(&outer)) && !sealed.is_usable_in(Some(&inner)));
    assert!(!inner.is_usable_in(None) && outer.is_usable_in(None));
}
