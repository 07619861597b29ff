//! Feedback as a session may count it, and what it adds to a document's rank.

use std::collections::{BTreeMap, BTreeSet};

use vouchsafe_policy::{Action, Ask, Case, LearningScope};

use super::{AccessSet, Readable, Rendition};
use crate::feedback::Signal;
use crate::libraries::LibraryKind;
use crate::{LibraryId, UserId};

/// For each person's voice. Three settle a near tie, and more add nothing.
const VOICE: f32 = 0.02;
const VOICES: i32 = 3;

impl AccessSet {
    /// Seen or not, for telling a repeat and for withdrawing one.
    pub(crate) fn all_signals(&self) -> impl Iterator<Item = &Signal> {
        self.catalog.reactions.signals.values().map(|signal| &**signal)
    }

    /// Those whose every source the session reads in full. An outsider's wait for their host.
    pub(crate) fn signals(&self) -> impl Iterator<Item = (&Signal, Vec<Readable<'_>>)> {
        let counts = |signal: &&Signal| {
            signal.is_released
                && !self.is_outside()
                && signal.libraries.iter().all(|library| self.works_in(library))
        };
        self.all_signals().filter(counts).filter_map(|signal| {
            let in_full = |id: &crate::DocumentId| {
                self.document_if_any(id.as_str()).filter(|one| one.rendition() == Rendition::Full)
            };
            Some((signal, signal.sources.iter().map(in_full).collect::<Option<_>>()?))
        })
    }

    /// How far what is learnt in a library may spread.
    pub(crate) fn learning_in(&self, library: &LibraryId) -> LearningScope {
        let Some(scope) = self.scope_of(library) else { return LearningScope::None };
        let mut inputs = Vec::new();
        self.learning_inputs(library, scope, &mut inputs);
        let case = Case { profile: scope.profile, inputs: &inputs, stamp: None };
        case.decide(Ask::to(Action::Learn)).effective.capability.learning_scope
    }

    /// Whether what someone taught in a library may shape this session's searches.
    fn learns_from(&self, library: &LibraryId, teacher: &UserId) -> bool {
        let (Some(scope), directory) = (self.scope_of(library), self.directory()) else {
            return false;
        };
        let is_inside = self.works_in(library) && !self.is_other_matter(scope);
        let is_at_work = || {
            let active = self.active_matter().and_then(|active| self.scope_of(&active.id));
            let kind = directory.libraries.get(library).map(|library| library.kind);
            kind == Some(LibraryKind::Personal)
                || active.is_some_and(|one| one.is_related_to(scope))
        };
        match self.learning_in(library) {
            LearningScope::None | LearningScope::AuditOnly => false,
            _ if scope.walls.contains(teacher) => false,
            LearningScope::SameScopeOnly => is_inside && is_at_work(),
            LearningScope::SameFirewallOnly | LearningScope::Partitioned => is_inside,
            LearningScope::GlobalAllowed => true,
        }
    }

    /// What weighs a document's score, by its slot. Each person has one voice on a version: their last.
    pub(crate) fn favour(&self) -> &BTreeMap<u32, f32> {
        self.favour.get_or_init(|| {
            let mut signals = Vec::from_iter(self.signals().filter(|(one, _)| one.teaches()));
            signals.sort_by_key(|(signal, _)| signal.created);
            let (mut voices, mut allowed) = (BTreeMap::new(), BTreeMap::new());
            for (signal, sources) in signals {
                let homes = sources.iter().map(|source| &source.entry().home);
                let mut origins = BTreeSet::from_iter(homes.chain(&signal.libraries)).into_iter();
                let may_learn = origins.all(|library| {
                    *allowed
                        .entry((library, &signal.user))
                        .or_insert_with(|| self.learns_from(library, &signal.user))
                });
                for (id, version, voice) in signal.voices().filter(|_| may_learn) {
                    let same =
                        |one: &&Readable| (&one.entry().id, one.entry().version) == (id, version);
                    let slot = sources.iter().find(same).map(|source| source.slot());
                    voices.extend(slot.map(|slot| ((slot, signal.voice()), voice)));
                }
            }
            let mut sums = BTreeMap::<u32, i32>::new();
            voices
                .into_iter()
                .for_each(|((slot, _), voice)| *sums.entry(slot).or_default() += voice);
            let weight = |sum: i32| 1.0 + VOICE * sum.clamp(-VOICES, VOICES) as f32;
            sums.into_iter().map(|(slot, sum)| (slot, weight(sum))).collect()
        })
    }
}

impl Readable<'_> {
    /// The open flags on answers that cite this version.
    pub(crate) fn answer_flags(self) -> usize {
        let own = (self.entry().id.clone(), self.entry().version);
        let flags = self.access.signals().filter(|(signal, _)| signal.is_open_flag());
        flags.filter(|(signal, _)| signal.about.contains(&own)).count()
    }
}
