//! The inputs to the meet that come from a document's scope and overlays. `explain/rules.rs` has
//! each rule in words.

use vouchsafe_extract::AiAccess;
use vouchsafe_policy::{
    Action, Ask, ContentFidelity, Destination, Effect, Flag, Floor, Input, LearningScope, Locality,
    MutationAuthority, Obligation, Permission,
};

use super::AccessSet;
use super::askers::Asker;
use super::class::Class;
use crate::LibraryId;
use crate::libraries::LibraryKind;
use crate::overlays::{Mask, OverlayKind, Reader};
use crate::scopes::Scope;

const HIDDEN: Effect = Effect::Cap(Permission::HIDDEN);
const WITHHELD: Effect = Effect::Cap(Permission::WITHHELD);
const REDACT: Effect = Effect::Oblige(Obligation::Redact);
const STAYS_LOCAL: Effect = Effect::Cap(Permission::locality(Locality::LocalOnly));
const TITLE_ALONE: Effect = Effect::Cap(Permission::METADATA);

fn rule_of(kind: OverlayKind) -> &'static str {
    match kind {
        OverlayKind::Blocked => "blocked",
        OverlayKind::ExplicitAccess => "explicit-access",
        OverlayKind::PreviewOnly => "preview-only",
        OverlayKind::RedactedOnly => "redacted",
        OverlayKind::NotShareable => "not-shareable",
        OverlayKind::LocalOnly => "local-only",
    }
}

/// Collects the inputs for one action.
struct Inputs<'a>(&'a mut Vec<Input>, Action);

impl Inputs<'_> {
    fn when(&mut self, holds: bool, rule: &'static str, effect: Effect) -> &mut Self {
        self.0.extend(holds.then(|| Input::new(rule, self.1, effect)));
        self
    }
}

impl AccessSet {
    fn reader<'a>(&self, asker: &'a Asker, class: &Class) -> Reader<'a> {
        let is_manager = || self.directory().is_manager(&class.home, &asker.user.id) == Some(true);
        Reader {
            user: Some(&asker.user.id),
            manages: asker.agent.is_none() && !class.marks.is_empty() && is_manager(),
            is_remote: asker.agent.as_ref().is_some_and(|agent| !agent.local_model),
        }
    }

    /// Adds what narrows reading, and gives the ranges that are masked for this session.
    pub(super) fn reading_inputs(
        &self,
        class: &Class,
        scope: &Scope,
        inputs: &mut Vec<Input>,
    ) -> Mask {
        let (mut inputs, mut mask) = (Inputs(inputs, Action::Read), 0);
        let is_local = scope.has(Flag::LocalOnly) || class.marks.has_whole(OverlayKind::LocalOnly);
        inputs.when(!self.is_usable(&class.home), "sealed", HIDDEN).when(
            is_local,
            "local-only",
            STAYS_LOCAL,
        );
        for asker in &self.askers {
            let (reader, is_walled) =
                (self.reader(asker, class), scope.walls.contains(&asker.user.id));
            (inputs.when(is_walled, "ethical-wall", HIDDEN))
                .when(is_walled, "ethical-wall", Effect::Oblige(Obligation::HideExistence))
                .when(is_local && reader.is_remote, "local-only", WITHHELD);
            mask |= class.marks.mask_for(reader);
            for mark in class.marks.iter().filter(|mark| mark.binds(reader)) {
                let effect = match mark.kind {
                    _ if mark.is_ranged => REDACT,
                    OverlayKind::RedactedOnly => REDACT,
                    OverlayKind::PreviewOnly => Effect::Oblige(Obligation::Preview),
                    OverlayKind::ExplicitAccess | OverlayKind::LocalOnly => WITHHELD,
                    OverlayKind::Blocked | OverlayKind::NotShareable => HIDDEN,
                };
                // Which kind covers a range is the managers' business.
                inputs.when(
                    true,
                    if mark.is_ranged { "redacted" } else { rule_of(mark.kind) },
                    effect,
                );
            }
        }
        inputs.when(class.marks.is_in_doubt(mask), "redaction-needs-review", HIDDEN);
        mask
    }

    /// Adds what narrows any other action.
    pub(super) fn using_inputs(
        &self,
        class: &Class,
        scope: &Scope,
        ask: Ask,
        inputs: &mut Vec<Input>,
    ) {
        let mut inputs = Inputs(inputs, ask.action);
        match ask.action {
            Action::Read => {}
            Action::Export => {
                self.export_inputs(class, scope, ask.destination.unwrap_or_default(), inputs)
            }
            Action::Remember => {
                let reviewed =
                    Effect::Cap(Permission::mutation(MutationAuthority::DurableRequiresReview));
                inputs.when(scope.has(Flag::Sealed), "sealed", reviewed).when(
                    scope.has(Flag::Privileged),
                    "privileged",
                    reviewed,
                );
            }
            Action::Learn => self.learning_inputs(&class.home, scope, inputs.0),
        }
    }

    /// Adds what narrows learning from a library's documents, or from what is asked in it.
    pub(super) fn learning_inputs(&self, id: &LibraryId, scope: &Scope, inputs: &mut Vec<Input>) {
        use LearningScope::{Partitioned, SameFirewallOnly, SameScopeOnly};
        let learning = |scope| Effect::Cap(Permission::learning(scope));
        let kind = self.directory().libraries.get(id).map(|library| library.kind);
        Inputs(inputs, Action::Learn)
            .when(scope.has(Flag::Sealed), "sealed", learning(LearningScope::None))
            .when(scope.has(Flag::Privileged), "privileged", learning(SameScopeOnly))
            .when(
                scope.has(Flag::ClientConfidential),
                "client-confidential",
                learning(SameScopeOnly),
            )
            .when(kind == Some(LibraryKind::Personal), "personal-library", learning(SameScopeOnly))
            .when(!scope.walls.is_empty(), "behind-a-wall", learning(SameFirewallOnly))
            .when(scope.is_matter(), "matter", learning(Partitioned));
    }

    fn export_inputs(&self, class: &Class, scope: &Scope, to: Destination, mut inputs: Inputs) {
        let is_protected = [Flag::Sealed, Flag::Privileged, Flag::ClientConfidential]
            .iter()
            .any(|&flag| scope.has(flag));
        let is_agent = self.askers.iter().any(|asker| asker.agent.is_some());
        let across = match () {
            () if scope.has(Flag::Privileged) => Floor::SafeLabel,
            () if scope.has(Flag::ClientConfidential) => Floor::ReferenceOnly,
            () => Floor::Question,
        };
        (inputs.when(is_protected, "protected-matter", Effect::Oblige(Obligation::Label)))
            .when(
                scope.has(Flag::Sealed) && to.is_external(),
                "sealed",
                Effect::Floor(Floor::Closed),
            )
            .when(scope.has(Flag::Privileged), "privileged", Effect::Floor(Floor::Question))
            .when(self.is_other_matter(scope), "other-matter", Effect::Floor(across))
            .when(
                !scope.walls.is_empty() && is_agent,
                "behind-a-wall",
                Effect::Floor(Floor::Question),
            )
            .when(to.is_model() && class.ai_access == AiAccess::None, "ai-access-none", HIDDEN)
            .when(
                to.is_model() && class.ai_access == AiAccess::RetrievalOnly,
                "retrieval-only",
                TITLE_ALONE,
            );

        // Whoever is at the other end of anything but a file holds no grant, and manages nothing.
        let mut is_masked = false;
        for mark in class.marks.iter() {
            let binds = match mark.kind {
                OverlayKind::NotShareable => !to.is_model(),
                OverlayKind::LocalOnly => to.is_external(),
                OverlayKind::ExplicitAccess if !mark.is_ranged => false,
                _ => {
                    to != Destination::File
                        || self.askers.iter().any(|asker| mark.binds(self.reader(asker, class)))
                }
            };
            let (rule, effect) = match mark.kind {
                _ if mark.is_ranged => ("redacted", REDACT),
                OverlayKind::RedactedOnly => ("redacted", REDACT),
                OverlayKind::PreviewOnly => (
                    rule_of(mark.kind),
                    Effect::Cap(Permission::content(ContentFidelity::ReferenceOnly)),
                ),
                OverlayKind::LocalOnly => (rule_of(mark.kind), STAYS_LOCAL),
                kind => (rule_of(kind), Effect::Cap(Permission::locality(Locality::Blocked))),
            };
            is_masked |= binds && effect == REDACT;
            inputs.when(binds, rule, effect);
        }
        let in_doubt = is_masked && class.marks.is_in_doubt(class.marks.every_range());
        inputs.when(in_doubt, "redaction-needs-review", HIDDEN);
    }
}
