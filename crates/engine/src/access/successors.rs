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
            for new in &linked {
                // A page cannot push another down by claiming it: that one must say it is deprecated.
                let older =
                    new.entry().governance.supersedes.iter().filter_map(|name| new.follow(name));
                let deprecated = older
                    .filter(|old| old.entry().governance.authority_level == Authority::Deprecated);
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
    pub(super) fn successor(self) -> Option<Self> {
        self.access.readable(*self.access.successors().get(&self.slot())?)
    }

    /// Another document that this one names: by a path from its library's root or its own folder,
    /// by `LIBRARY/PATH` or by id. The `.md` may be left out.
    pub(super) fn follow(self, name: &str) -> Option<Self> {
        let (access, entry) = (self.access, self.entry());
        let name = name.trim_matches(['[', ']']);
        let folder = entry.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let is_other = |found: &Self| found.slot() != self.slot();
        let at = |path: String| {
            access
                .catalog
                .at(&entry.home, &path)
                .into_iter()
                .filter_map(|slot| access.readable(slot))
                .find(is_other)
        };
        [name.to_owned(), format!("{name}.md")].iter().find_map(|name| {
            let from_root = (!name.starts_with('.')).then(|| at(join("", name))).flatten();
            from_root
                .or_else(|| at(join(folder, name)))
                .or_else(|| access.document(name).ok().filter(is_other))
        })
    }
}

fn join(folder: &str, relative: &str) -> String {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(relative.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            name => parts.push(name),
        }
    }
    parts.join("/")
}
