//! The meet: from the inputs to a verdict, in a fixed order of steps. Within a step, the order of
//! the inputs does not matter.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Action, Ask, Disclosure, Effect, Effective, Floor, Input, Obligation, Permission, Profile,
    Rule, named,
};

named! {
    pub enum Axis {
        ContentFidelity = "content_fidelity",
        Locality = "locality",
        LearningScope = "learning_scope",
        MutationAuthority = "mutation_authority",
        DisclosureClass = "disclosure_class",
    }
}

named! {
    pub enum Outcome {
        Refused = "refused",
        /// Nothing but an open question stands in the way.
        Parked = "parked",
        Allowed = "allowed",
    }
}

/// All that bears on one document for one asker.
///
/// ```
/// use vouchsafe_policy::{Action, Ask, Case, Destination, Effect, Input, Outcome, Permission, Profile};
///
/// let inputs = [Input::new("stays-here", Action::Export, Effect::Cap(Permission::HIDDEN))];
/// let case = Case { profile: Some(Profile::Open), inputs: &inputs, stamp: None };
/// assert_eq!(case.decide(Ask::READ).outcome, Outcome::Allowed);
/// assert_eq!(case.decide(Ask::export(Destination::File)).outcome, Outcome::Refused);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// With none, everything is closed.
    pub profile: Option<Profile>,
    pub inputs: &'a [Input],
    /// What has been authorised for the destination that is asked about, if that is external.
    pub stamp: Option<Permission>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub outcome: Outcome,
    pub effective: Effective,
    pub obligations: BTreeSet<Obligation>,
    /// The rule that set each axis which is below its top.
    pub bound_by: BTreeMap<Axis, Rule>,
    /// The rule that holds an axis below what the action needs.
    pub stopped_by: Option<Rule>,
    /// Every rule that took something away or asked for something.
    pub rules: BTreeSet<Rule>,
    /// The result before any floor. A new stamp takes this as its ceiling.
    pub(crate) granted: Permission,
    pub(crate) permission: Permission,
}

impl Axis {
    fn level(self, Effective { capability, class, .. }: Effective) -> u8 {
        match self {
            Self::ContentFidelity => capability.content_fidelity as u8,
            Self::Locality => capability.locality as u8,
            Self::LearningScope => capability.learning_scope as u8,
            Self::MutationAuthority => capability.mutation_authority as u8,
            Self::DisclosureClass => class as u8,
        }
    }
}

/// What has been met so far.
#[derive(Default)]
struct Tally {
    caps: Vec<(Rule, Permission)>,
    obligations: BTreeSet<Obligation>,
    rules: BTreeSet<Rule>,
    granted: Option<Permission>,
}

impl Case<'_> {
    pub fn decide(&self, ask: Ask) -> Verdict {
        let mut verdict = self.tally(ask, true).finish(ask);
        // Nobody is asked when no answer could help.
        if verdict.obligations.contains(&Obligation::Confirm) {
            let answered = self.tally(ask, false).finish(ask);
            if answered.outcome == Outcome::Allowed {
                verdict.outcome = Outcome::Parked;
            } else {
                verdict.obligations.remove(&Obligation::Confirm);
                verdict.stopped_by = answered.stopped_by;
            }
        }
        verdict
    }

    /// As if every question had been answered with a yes.
    pub(crate) fn decide_unasked(&self, ask: Ask) -> Verdict {
        self.tally(ask, false).finish(ask)
    }

    fn tally(&self, ask: Ask, with_questions: bool) -> Tally {
        let mut tally = Tally::default();
        if !ask.is_well_formed() {
            tally.cap("no-destination".into(), Permission::HIDDEN);
            return tally;
        }
        // Every action needs reading, so it is bound by all that binds reading.
        let own =
            || self.inputs.iter().filter(|one| one.applies_to(ask) || one.applies_to(Ask::READ));

        match self.profile {
            Some(profile) => tally.cap("profile".into(), profile.cap(ask.action)),
            None => tally.cap("no-profile".into(), Permission::HIDDEN),
        }
        for input in own() {
            match input.effect {
                Effect::Cap(cap) => tally.cap(input.rule.clone(), cap),
                Effect::Oblige(obligation) => tally.oblige(input.rule.clone(), obligation),
                Effect::Floor(_) => {}
            }
        }
        tally.granted = Some(tally.permission());

        // A floor never narrows reading.
        for input in own().filter(|input| input.action != Action::Read) {
            match input.effect {
                Effect::Floor(Floor::Question) if !with_questions => {}
                Effect::Floor(floor) => {
                    tally.cap(input.rule.clone(), floor.permission());
                    tally
                        .obligations
                        .extend((floor == Floor::Question).then_some(Obligation::Confirm));
                }
                _ => {}
            }
        }

        if let Some(destination) = ask.destination {
            tally.obligations.insert(Obligation::Record);
            match self.stamp {
                _ if !destination.is_external() => {}
                Some(stamp) => tally.cap("stamp".into(), stamp),
                None => tally.cap("not-stamped".into(), Floor::Closed.permission()),
            }
        }
        tally
    }
}

const CONFLICT: &str = "conflicting-obligations";

impl Tally {
    fn cap(&mut self, rule: Rule, cap: Permission) {
        if cap != Permission::OPEN {
            self.rules.insert(rule.clone());
            self.caps.push((rule, cap));
        }
    }

    fn oblige(&mut self, rule: Rule, obligation: Obligation) {
        self.obligations.insert(obligation);
        self.rules.insert(rule.clone());
        self.cap(rule, obligation.cap());
    }

    fn permission(&self) -> Permission {
        self.caps.iter().map(|&(_, cap)| cap).fold(Permission::OPEN, Permission::meet)
    }

    fn finish(mut self, ask: Ask) -> Verdict {
        if self.permission().capability.content_fidelity == crate::ContentFidelity::Redacted {
            self.obligations.insert(Obligation::Redact);
        }
        let is_owed = |one: &Obligation| self.obligations.contains(one);
        if Obligation::CONFLICTS.iter().any(|pair| pair.iter().all(is_owed)) {
            self.cap(CONFLICT.into(), Permission::HIDDEN);
        }
        let all = self.obligations.clone();
        self.obligations.retain(|&one| !all.iter().any(|other| other.dominates(one)));

        let permission = self.permission();
        let effective = permission.effective();
        let needed =
            Permission { capability: ask.minimum(), disclosure: Disclosure::ALL }.effective();
        let capability_axes = Axis::ALL.iter().filter(|&&axis| axis != Axis::DisclosureClass);
        let short =
            capability_axes.copied().find(|axis| axis.level(effective) < axis.level(needed));
        Verdict {
            outcome: if short.is_none() { Outcome::Allowed } else { Outcome::Refused },
            stopped_by: short.and_then(|axis| self.binding(axis)),
            bound_by: Axis::ALL
                .iter()
                .filter_map(|&axis| Some((axis, self.binding(axis)?)))
                .collect(),
            granted: self.granted.unwrap_or(Permission::HIDDEN),
            obligations: self.obligations,
            rules: self.rules,
            effective,
            permission,
        }
    }

    /// Of the rules that hold an axis lowest, the first by name. One that only follows from the
    /// others comes last.
    fn binding(&self, axis: Axis) -> Option<Rule> {
        let level = |cap: Permission| axis.level(cap.effective());
        let lower = self.caps.iter().filter(|(_, cap)| level(*cap) < level(Permission::OPEN));
        let (rule, _) = lower.min_by_key(|(rule, cap)| {
            (level(*cap), ["stamp", "not-stamped", CONFLICT].contains(&&**rule), rule)
        })?;
        Some(rule.clone())
    }
}
