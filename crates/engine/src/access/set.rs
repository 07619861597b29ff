//! What one user, alone or through an agent, may read at one moment.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use roaring::RoaringBitmap;
use vouchsafe_policy::Rules;

use super::askers::{Asker, Party};
use super::catalog::Catalog;
use super::class::{Class, Closure, Sight};
use super::view::Views;
use super::{Directory, Readable, Rendition};
use crate::accounts::User;
use crate::audit::resource;
use crate::libraries::Library;
use crate::{Code, Error, LibraryId, ReasonCode, Result};

pub(crate) struct AccessSet {
    pub(super) catalog: Arc<Catalog>,
    pub(super) user: User,
    pub(super) party: Party,
    /// The session gets what all of them do.
    askers: Vec<Asker>,
    /// The libraries of which every asker is a member.
    pub(super) libraries: HashSet<LibraryId>,
    pub(super) full: RoaringBitmap,
    pub(super) metadata: RoaringBitmap,
    pub(super) withheld: RoaringBitmap,
    /// In the recycle bin, and otherwise readable. An agent has none.
    pub(super) binned: RoaringBitmap,
    pub(super) granted: RoaringBitmap,
    /// The rules that decided each class, for the audit log.
    rules: HashMap<Arc<Class>, BTreeSet<String>>,
    built_at: Timestamp,
    next_embargo_end: Option<Timestamp>,
    pub(super) successors: OnceLock<BTreeMap<u32, u32>>,
    pub(super) views: Views,
}

impl AccessSet {
    pub(super) fn build(catalog: Arc<Catalog>, party: Party, now: Timestamp) -> Result<Self> {
        let directory = &catalog.directory;
        let [mut askers, viewed] = party.askers(directory)?;
        if let Some(asker) = askers.iter().find(|asker| asker.is_disabled()) {
            let message = match asker.agent.as_ref().filter(|_| !asker.user.disabled) {
                Some(agent) => format!("the agent {} is disabled", agent.name),
                None => "this account is disabled".into(),
            };
            return Err(Error::refused(Code::Unauthenticated, message, ReasonCode::Disabled));
        }
        askers.extend(viewed);
        let libraries = directory.libraries.values().filter(|library| {
            let is_member = |asker: &Asker| {
                !asker.is_disabled() && directory.is_member(library, &asker.user.id)
            };
            party.reaches(library) && askers.iter().all(is_member)
        });
        let libraries = libraries.map(|library| library.id.clone()).collect();
        let grants = askers.iter().filter_map(|asker| asker.agent.as_ref()).map(|agent| {
            let granted = directory.grants.get(&agent.id).into_iter().flatten();
            RoaringBitmap::from_iter(granted.filter_map(|id| catalog.slot_of(id.as_str())))
        });
        let granted = grants.reduce(|all, one| all & one).unwrap_or_default();

        let mut set = Self {
            catalog: Arc::clone(&catalog),
            user: directory.user(party.user.as_str())?.clone(),
            binned: RoaringBitmap::new(),
            granted: granted.clone(),
            full: RoaringBitmap::new(),
            metadata: RoaringBitmap::new(),
            withheld: RoaringBitmap::new(),
            rules: HashMap::new(),
            built_at: now,
            next_embargo_end: catalog
                .classes
                .keys()
                .filter_map(|class| class.embargo_ends(now))
                .min(),
            successors: OnceLock::new(),
            views: Views::default(),
            party,
            askers,
            libraries,
        };
        for (class, slots) in &catalog.classes {
            let (sight, mut rules) = set.decide(class, false);
            if class.closure == Some(Closure::Binned) {
                if sight == Sight::Full && set.askers.iter().all(|asker| asker.agent.is_none()) {
                    set.binned |= slots;
                }
                rules = BTreeSet::from(["in-recycle-bin".into()]);
            } else {
                set.admit(slots - &granted, sight);
                if !slots.is_disjoint(&granted) {
                    set.admit(slots & &granted, set.decide(class, true).0);
                }
            }
            set.rules.insert(Arc::clone(class), rules);
        }
        Ok(set)
    }

    /// What the session gets of a class, and the ids of the rules that say so.
    pub(super) fn decide(&self, class: &Class, granted: bool) -> (Sight, BTreeSet<String>) {
        match &self.catalog.rules.enforced {
            Some(rules) => self.decide_by(rules, class, granted),
            None => (Sight::Hidden, BTreeSet::from(["policy-error".into()])),
        }
    }

    pub(super) fn decide_by(
        &self,
        rules: &Rules,
        class: &Class,
        granted: bool,
    ) -> (Sight, BTreeSet<String>) {
        let member = class.libraries.iter().any(|library| self.libraries.contains(library));
        let decisions = (self.askers.iter()).map(|asker| {
            class.decide((rules, self.directory()), asker, member, granted, self.built_at)
        });
        let least = decisions.min_by_key(Sight::of);
        least.map_or((Sight::Hidden, BTreeSet::new()), |least| (Sight::of(&least), least.rules))
    }

    fn admit(&mut self, slots: RoaringBitmap, sight: Sight) {
        match sight {
            Sight::Full => self.full |= slots,
            Sight::Metadata => self.metadata |= slots,
            Sight::Withheld => self.withheld |= slots,
            Sight::Hidden => {}
        }
    }

    pub(crate) fn user(&self) -> &User {
        &self.user
    }

    /// Everything that the session reads, in an order that must not show.
    pub(crate) fn documents(&self) -> impl Iterator<Item = Readable<'_>> {
        (&self.full | &self.metadata).into_iter().filter_map(|slot| self.readable(slot))
    }

    /// False once an embargo has ended, or the clock has been set back.
    pub(super) fn holds_at(&self, now: Timestamp) -> bool {
        self.built_at <= now && self.next_embargo_end.is_none_or(|end| now < end)
    }

    pub(crate) fn directory(&self) -> &Directory {
        &self.catalog.directory
    }

    pub(crate) fn readable(&self, slot: u32) -> Option<Readable<'_>> {
        let rendition = if self.full.contains(slot) {
            Rendition::Full
        } else {
            self.metadata.contains(slot).then_some(Rendition::Metadata)?
        };
        Readable::new(self, slot, rendition)
    }

    /// What an id or `LIBRARY/PATH` names, and whether the session knows of that library.
    pub(super) fn named(&self, name: &str) -> (Vec<u32>, bool) {
        match name.split_once('/') {
            Some((library, path)) => match self.directory().any_library(library) {
                Some(library) => {
                    (self.catalog.at(&library.id, path), self.libraries.contains(&library.id))
                }
                None => (Vec::new(), false),
            },
            None => (self.catalog.slot_of(name).into_iter().collect(), true),
        }
    }

    /// A document by id or `LIBRARY/PATH`. Hidden, withheld and missing look the same.
    pub(crate) fn document(&self, name: &str) -> Result<Readable<'_>> {
        let (slots, in_view) = self.named(name);
        // A path through a hidden library fails even if the document is readable by another.
        if let Some(found) = slots.iter().filter(|_| in_view).find_map(|&slot| self.readable(slot))
        {
            return Ok(found);
        }
        Err(match slots.iter().find_map(|&slot| self.catalog.entry(slot)) {
            Some(entry) if in_view => {
                Error::not_found("document", self.rules_against([entry])).about(entry.resource())
            }
            Some(entry) => {
                let refusal = Error::not_found("document", "not-a-member").about(entry.resource());
                entry
                    .class
                    .libraries
                    .iter()
                    .fold(refusal, |refusal, id| refusal.about(resource(id)))
            }
            None => Error::not_found("document", "missing"),
        })
    }

    /// The ids of the rules under which these documents are read, for the audit log.
    pub(crate) fn rules_behind<'a>(
        &self,
        documents: impl IntoIterator<Item = Readable<'a>>,
    ) -> String {
        // A grant has lifted whatever else stands against a document's class.
        let is_capped = |document: Readable| document.rendition() == Rendition::Metadata;
        if documents.into_iter().any(is_capped) { "read,retrieval-only" } else { "read" }.into()
    }

    /// The ids of the rules that stand against these documents, for the audit log.
    pub(super) fn rules_against<'a>(
        &self,
        entries: impl IntoIterator<Item = &'a super::Entry>,
    ) -> String {
        let rules = entries.into_iter().filter_map(|entry| self.rules.get(&entry.class)).flatten();
        Vec::from_iter(rules.map(String::as_str).collect::<BTreeSet<_>>()).join(",")
    }

    /// A library by id or name, if the user is a member. Hidden and missing look the same.
    pub(crate) fn library(&self, name: &str) -> Result<&Library> {
        match self.directory().any_library(name) {
            Some(library) if self.libraries.contains(&library.id) => Ok(library),
            Some(library) => {
                Err(Error::not_found("library", "not-a-member").about(resource(&library.id)))
            }
            None => Err(Error::not_found("library", "missing")),
        }
    }

    /// How many documents the session reads in a library.
    pub(crate) fn count_in(&self, library: &LibraryId) -> u64 {
        let held = self.held_by(library);
        held.intersection_len(&self.full) + held.intersection_len(&self.metadata)
    }

    /// Everything that a library holds, readable or not.
    pub(super) fn held_by(&self, library: &LibraryId) -> RoaringBitmap {
        let classes =
            self.catalog.classes.iter().filter(|(class, _)| class.libraries.contains(library));
        classes.fold(RoaringBitmap::new(), |all, (_, slots)| all | slots)
    }
}
