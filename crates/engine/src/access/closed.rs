//! What the catalog's classes do not settle: other versions, the recycle bin and quarantine.

use jiff::Timestamp;
use vouchsafe_extract::Governance;

use super::askers::Asker;
use super::class::{Class, Closure, Sight};
use super::{AccessSet, Entry, Readable, Rendition, Session};
use crate::accounts::{Domains, Role, User};
use crate::overlays::Marks;
use crate::{Classification, Error, LibraryId, Result, UserId};

impl AccessSet {
    /// Whether the session would get the full text of a new document in `home`.
    pub(crate) fn would_read_new(&self, home: &LibraryId, governance: &Governance) -> bool {
        let class = Class::new(home, vec![home.clone()], governance, self.user.id.clone(), None);
        self.decide(&class, false).0 == Sight::Full
    }

    /// Whether another user would read such a document through `home`.
    pub(crate) fn other_would_read(
        &self,
        user: &User,
        home: &LibraryId,
        governance: &Governance,
    ) -> bool {
        let class = Class::new(home, vec![home.clone()], governance, self.user.id.clone(), None);
        let directory = self.directory();
        let member =
            directory.libraries.get(home).is_some_and(|home| directory.is_member(home, &user.id));
        let Some(rules) = &self.catalog.rules.enforced else { return false };
        let decision =
            class.decide((rules, directory), &Asker::alone(user), member, false, Timestamp::now());
        decision.into_inputs().next().is_none()
    }

    /// The documents in the recycle bin that the session would otherwise read.
    pub(crate) fn binned(&self) -> impl Iterator<Item = Readable<'_>> {
        self.binned.iter().filter_map(|slot| Readable::new(self, slot, Rendition::Full, 0))
    }

    /// As [`AccessSet::document`], but it may be in the recycle bin.
    pub(crate) fn kept_document(&self, name: &str) -> Result<Readable<'_>, Error> {
        self.document(name).or_else(|refusal| {
            let (slots, in_view) = self.named(name);
            let slot = slots.into_iter().find(|&slot| in_view && self.binned.contains(slot));
            slot.and_then(|slot| Readable::new(self, slot, Rendition::Full, 0)).ok_or(refusal)
        })
    }

    /// Whether the session looks after a library and would read a file in it, whatever its access
    /// fields turned out to say. Only then is it told of files that could not be read.
    pub(crate) fn oversees(&self, session: &Session, library: &LibraryId) -> bool {
        session.require_person().is_ok()
            && self.libraries.contains(library)
            && (self.user.role == Role::Admin
                || self.directory().is_manager(library, &self.user.id) == Some(true))
            && self.user.domains == Domains::all()
            && self.user.clearance == Classification::Restricted
    }

    /// The quarantined documents whose paths the session may be told.
    pub(crate) fn quarantined(&self, session: &Session) -> Vec<&Entry> {
        let classes = self.catalog.classes.iter();
        let closed = classes.filter(|(class, _)| class.closure == Some(Closure::Quarantined));
        (closed.flat_map(|(_, slots)| slots))
            .filter_map(|slot| self.catalog.entry(slot))
            .filter(|entry| self.oversees(session, &entry.home) && self.would_read_if_open(entry))
            .collect()
    }

    /// Whether a file's problem may be told to one who oversees its library: no document at its
    /// path is closed to them for any other reason.
    pub(crate) fn may_name(&self, library: &LibraryId, path: &str) -> bool {
        let slots = self.catalog.at(library, path).into_iter();
        slots
            .filter_map(|slot| self.catalog.entry(slot))
            .all(|entry| self.would_read_if_open(entry))
    }

    fn would_read_if_open(&self, entry: &Entry) -> bool {
        self.decide(&entry.class.unclosed(), false).0 == Sight::Full
    }
}

impl Readable<'_> {
    /// Whether the session would get the full text of this document under other governance.
    pub(crate) fn would_read_with(self, governance: &Governance, author: &UserId) -> bool {
        self.rendition() == Rendition::Full
            && self.sight_with(governance, author, Marks::default()) == Sight::Full
    }

    /// What it gets of a version that had overlays. They bind it still, since lifting one opens only
    /// the text that is current. A manager could have lifted them then.
    pub(super) fn sight_with(
        self,
        governance: &Governance,
        author: &UserId,
        marks: Marks,
    ) -> Sight {
        let (access, entry) = (self.access, self.entry());
        let mut class = Class::new(
            &entry.home,
            entry.class.libraries.clone(),
            governance,
            author.clone(),
            None,
        );
        let manages = |asker: &Asker| {
            asker.agent.is_none()
                && access.directory().is_manager(&entry.home, &asker.user.id) == Some(true)
        };
        if access.is_outside() || !access.askers.iter().all(manages) {
            class.marks = marks;
        }
        access.decide(&class, access.granted.contains(self.slot())).0
    }
}
