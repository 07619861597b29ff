use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use vouchsafe_policy::{
    Action, Ask, Capability, ContentFidelity, CountMode, Destination, Disclosure, Effect, Floor,
    Input, LearningScope, Locality, MutationAuthority, Obligation, Permission, Profile,
    ReasonFidelity,
};

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

prop_compose! {
    pub fn permission()(
        content_fidelity in select(ContentFidelity::ALL),
        locality in select(Locality::ALL),
        learning_scope in select(LearningScope::ALL),
        mutation_authority in select(MutationAuthority::ALL),
        [existence, container_type, topic_label, title] in any::<[bool; 4]>(),
        count in select(CountMode::ALL),
        reason in select(ReasonFidelity::ALL),
    ) -> Permission {
        Permission {
            capability: Capability { content_fidelity, locality, learning_scope, mutation_authority },
            disclosure: Disclosure { existence, container_type, topic_label, title, count, reason },
        }
    }
}

/// Most lower one axis. A few random permissions would close every case, and show nothing.
pub fn cap() -> impl Strategy<Value = Permission> {
    prop_oneof![
        1 => permission(),
        3 => select(&ContentFidelity::ALL[2..]).prop_map(Permission::content),
        2 => select(Locality::ALL).prop_map(Permission::locality),
        2 => select(LearningScope::ALL).prop_map(Permission::learning),
        2 => select(MutationAuthority::ALL).prop_map(Permission::mutation),
    ]
}

prop_compose! {
    pub fn input()(
        rule in select(&["a", "b", "c", "d"][..]),
        action in prop_oneof![select(Action::ALL), Just(Action::Export)],
        destination in prop::option::weighted(0.3, select(Destination::ALL)),
        effect in prop_oneof![
            3 => cap().prop_map(Effect::Cap),
            1 => select(&[Floor::Closed, Floor::Question, Floor::SafeLabel, Floor::ReferenceOnly][..])
                .prop_map(Effect::Floor),
            2 => select(Obligation::ALL).prop_map(Effect::Oblige),
        ],
    ) -> Input {
        Input { destination, ..Input::new(rule, action, effect) }
    }
}

pub fn inputs() -> impl Strategy<Value = Vec<Input>> {
    vec(input(), 0..5)
}

pub fn ask() -> impl Strategy<Value = Ask> {
    prop_oneof![
        select(&[Action::Read, Action::Remember, Action::Learn][..]).prop_map(Ask::to),
        select(Destination::ALL).prop_map(Ask::export),
    ]
}

pub fn profile() -> impl Strategy<Value = Option<Profile>> {
    prop_oneof![3 => Just(Some(Profile::Open)), 1 => prop::option::of(select(Profile::ALL))]
}

pub fn is_within(part: Permission, whole: Permission) -> bool {
    part.meet(whole) == part
}
