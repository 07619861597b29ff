//! Puts a class before Cedar and the meet.

use std::collections::{BTreeSet, HashMap};

use vouchsafe_policy::{
    Action, Ask, Case, Decision, Effect, Input, Permission, Profile, Rule, Rules, Verdict,
};

use super::class::{CedarKey, Class, Sight};
use super::{AccessSet, Readable, Rendition};
use crate::overlays::Mask;

/// What Cedar has said so far. Classes that differ only in their scope or overlays share an answer.
pub(super) type Memo<'a> = HashMap<(CedarKey<'a>, bool, bool), Vec<Input>>;

/// All that bears on one action of one session, but for stamps and answers.
#[derive(Clone)]
pub(crate) struct Grounds {
    pub(crate) profile: Option<Profile>,
    pub(crate) inputs: Vec<Input>,
    mask: Mask,
}

impl Grounds {
    pub(super) fn closed(rule: &'static str) -> Self {
        let inputs = vec![Input::new(rule, Action::Read, Effect::Cap(Permission::HIDDEN))];
        Self { profile: Some(Profile::Open), inputs, mask: Mask::MAX }
    }

    pub(crate) fn rendition(&self) -> Option<Rendition> {
        self.sight().0.rendition().map(|(rendition, _)| rendition)
    }

    pub(crate) fn case(&self, stamp: Option<Permission>) -> Case<'_> {
        Case { profile: self.profile, inputs: &self.inputs, stamp }
    }

    pub(crate) fn decide(&self, ask: Ask) -> Verdict {
        self.case(None).decide(ask)
    }

    pub(super) fn sight(&self) -> (Sight, BTreeSet<Rule>) {
        let verdict = self.decide(Ask::READ);
        (Sight::of(&verdict, self.mask), verdict.rules)
    }
}

impl AccessSet {
    /// What the session gets of a class, and the rules that say so.
    pub(super) fn decide(&self, class: &Class, granted: bool) -> (Sight, BTreeSet<Rule>) {
        let rules = self.catalog.rules.enforced.as_ref();
        self.sight(class, self.grounds(rules, class, granted, &mut Memo::new()))
    }

    pub(super) fn sight(&self, class: &Class, grounds: Grounds) -> (Sight, BTreeSet<Rule>) {
        if !self.is_outside() {
            return grounds.sight();
        }
        let (sight, verdict) = self.outside_sight(class, grounds);
        (sight, verdict.rules)
    }

    /// Whether a library of the session's, which it may use now, holds the class.
    pub(super) fn is_member(&self, class: &Class) -> bool {
        class
            .libraries
            .iter()
            .any(|id| self.libraries.contains(id) && (*id == class.home || self.is_usable(id)))
    }

    /// The grounds for reading. With no `rules`, stored ones do not pass.
    pub(super) fn grounds<'a>(
        &self,
        rules: Option<&Rules>,
        class: &'a Class,
        granted: bool,
        memo: &mut Memo<'a>,
    ) -> Grounds {
        let (member, directory) = (self.is_member(class), self.directory());
        let mut inputs = match rules.filter(|_| !self.askers.is_empty()) {
            Some(rules) => {
                let decisions = self.askers.iter().map(|asker| {
                    class.decide((rules, directory), asker, member, granted, self.built_at)
                });
                let known = memo.entry((class.cedar_key(rules, directory), member, granted));
                known.or_insert_with(|| decisions.flat_map(Decision::into_inputs).collect()).clone()
            }
            None => Grounds::closed("policy-error").inputs,
        };
        let scope = self.scope_of(&class.home);
        let mask = scope.map_or(Mask::MAX, |scope| self.reading_inputs(class, scope, &mut inputs));
        Grounds { profile: scope.and_then(|scope| scope.profile), inputs, mask }
    }

    pub(super) fn grounds_at(&self, slot: u32, ask: Ask) -> Grounds {
        let Some(class) = self
            .catalog
            .entry(slot)
            .map(|entry| &entry.class)
            .filter(|class| class.closure.is_none())
        else {
            return Grounds::closed("closed");
        };
        let rules = self.catalog.rules.enforced.as_ref();
        let mut grounds = self.grounds(rules, class, self.granted.contains(slot), &mut Memo::new());
        if let Some(scope) = self.scope_of(&class.home) {
            self.using_inputs(class, scope, ask, &mut grounds.inputs);
        }
        grounds
    }
}

impl Readable<'_> {
    pub(crate) fn grounds(self, ask: Ask) -> Grounds {
        self.access.grounds_at(self.slot(), ask)
    }
}
