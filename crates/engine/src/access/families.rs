//! Which documents are legal versions of one another, among those that a session reads.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{AccessSet, Readable, join};
use crate::{Authority, When, folder_of};

/// What a version says that it is a version of. A hidden document is only a name, as a missing one is.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Root {
    Document(u32),
    Name(String),
}

/// Each has two members or more.
#[derive(Default)]
pub(crate) struct Families {
    pub(crate) all: Vec<Vec<u32>>,
    place_of: BTreeMap<u32, usize>,
}

impl<'a> Readable<'a> {
    /// Among the legal versions of one document, the least of these takes precedence.
    pub(crate) fn precedence(self) -> impl Ord + 'a {
        let (entry, governance) = (self.entry(), &self.entry().governance);
        let filed = governance.extra_text("filing_date").and_then(|date| date.parse::<When>().ok());
        (governance.version_kind(), Reverse(filed), &entry.path, &entry.id)
    }

    /// Those that the session reads, by precedence.
    pub(crate) fn other_versions(self) -> Vec<Self> {
        let families = self.access.families();
        let family = families.place_of.get(&self.slot()).map(|&place| &families.all[place]);
        let others = family.into_iter().flatten().filter(|&&slot| slot != self.slot());
        let mut others = Vec::from_iter(others.filter_map(|&slot| self.access.readable(slot)));
        others.sort_by_cached_key(|other| other.precedence());
        others
    }
}

fn root_of(version: Readable) -> Option<Root> {
    let entry = version.entry();
    let name = entry.governance.version_of()?;
    let Some(named) = version.follow(&name) else {
        let name = name.trim_matches(['[', ']']).to_lowercase();
        let path = join(if name.starts_with('.') { folder_of(&entry.path) } else { "" }, &name);
        return Some(Root::Name(format!("{}/{}", entry.home, path.trim_end_matches(".md"))));
    };
    // Otherwise anyone who can write a page somewhere could put it in place of any document.
    let may_claim = entry.imported
        || entry.home == named.entry().home
        || entry.governance.authority_level == Authority::Canonical;
    may_claim.then_some(Root::Document(named.slot()))
}

impl AccessSet {
    pub(crate) fn families(&self) -> &Families {
        self.families.get_or_init(|| {
            let versions = self.catalog.versioned.iter().filter_map(|slot| self.readable(slot));
            let mut links = BTreeMap::<Root, Vec<Root>>::new();
            for (own, root) in
                versions.filter_map(|one| Some((Root::Document(one.slot()), root_of(one)?)))
            {
                links.entry(own.clone()).or_default().push(root.clone());
                links.entry(root).or_default().push(own);
            }
            let mut families = Families::default();
            while let Some(first) = links.keys().next().cloned() {
                let (mut family, mut pending) = (Vec::new(), vec![first]);
                while let Some(next) = pending.pop() {
                    let Some(linked) = links.remove(&next) else { continue };
                    pending.extend(linked);
                    if let Root::Document(slot) = next {
                        family.push(slot);
                    }
                }
                if family.len() > 1 {
                    families.place_of.extend(family.iter().map(|&slot| (slot, families.all.len())));
                    families.all.push(family);
                }
            }
            families
        })
    }
}
