//! Documents that a user keeps in their personal library. Such an entry opens nothing by itself: it
//! stands only while the library that it came from is still theirs, and still holds the document.

use roaring::RoaringBitmap;

use super::{AccessSet, Entry, Readable};
use crate::LibraryId;

impl AccessSet {
    pub(super) fn keeps(&self, library: &LibraryId, entry: &Entry) -> bool {
        entry.kept.iter().any(|(personal, via)| {
            personal == library
                && !self.is_outside()
                && self.libraries.contains(personal)
                && self.works_in(via)
                && entry.class.libraries.contains(via)
        })
    }

    pub(super) fn kept_in(&self, library: &LibraryId) -> RoaringBitmap {
        let stands =
            |&slot: &u32| self.catalog.entry(slot).is_some_and(|one| self.keeps(library, one));
        self.catalog.kept.iter().filter(stands).collect()
    }
}

impl Readable<'_> {
    /// The session's user keeps it in their personal library.
    pub(crate) fn is_kept(self) -> bool {
        self.entry().kept.iter().any(|(personal, _)| self.access.keeps(personal, self.entry()))
    }
}
