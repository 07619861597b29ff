//! Which document replaces which, among those that a session reads.

use std::collections::BTreeMap;

use vouchsafe_extract::Authority;

use super::{AccessSet, Readable};

impl AccessSet {
    /// The slot of each replaced document's successor, by its own slot.
    pub(crate) fn successors(&self) -> &BTreeMap<u32, u32> {
        self.successors.get_or_init(|| {
            let mut linked: Vec<Readable> =
                self.catalog.linked.iter().filter_map(|slot| self.readable(slot)).collect();
            // When two pages claim one, the order must not come from their slots.
            linked.sort_by_key(|document| (&document.entry().path, &document.entry().id));
            let mut successors = BTreeMap::new();
            // Any editor can write a page, so its claim counts once an admin stands behind it.
            let may_claim = |new: &&Readable| {
                new.entry().imported
                    || new.entry().governance.authority_level == Authority::Canonical
            };
            for new in linked.iter().filter(may_claim) {
                // A page cannot push another down by claiming it: that one must say it is deprecated.
                let older =
                    new.entry().governance.supersedes.iter().filter_map(|name| new.follow(name));
                let deprecated = older.filter(|old| {
                    old.entry().governance.authority_level == Authority::Deprecated
                        && new.is_reached_from(&old.entry().home)
                });
                successors.extend(deprecated.map(|old| (old.slot(), new.slot())));
            }
            for old in &linked {
                let named =
                    old.entry().governance.superseded_by.as_ref().and_then(|name| old.follow(name));
                successors.extend(named.map(|new| (old.slot(), new.slot())));
            }
            successors
        })
    }
}

impl Readable<'_> {
    pub(crate) fn successor(self) -> Option<Self> {
        self.access.readable(*self.access.successors().get(&self.slot())?)
    }
}
