//! Libraries as scopes. One may lie inside others, or be merged with them. Both pass on
//! protections, and neither passes on members.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Profile, named};

/// The longest chain of libraries, each inside the next.
pub const MAX_DEPTH: usize = 16;

named! {
    pub enum Flag {
        /// A case or an engagement. Each of the next three makes a library one, too.
        Matter = "matter",
        ClientConfidential = "client_confidential",
        Privileged = "privileged",
        /// Usable only while it is the active matter.
        Sealed = "sealed",
        /// Its text never goes to a remote model or an outsider.
        LocalOnly = "local_only",
        /// No answer that rests on it is ever reused.
        HighStakes = "high_stakes",
    }
}

/// What is set on one library. `L` names a library, and `U` a user.
#[derive(Clone, Debug)]
pub struct Settings<L, U> {
    pub flags: BTreeSet<Flag>,
    /// `None` if what was stored cannot be read.
    pub profile: Option<Profile>,
    pub walls: BTreeSet<U>,
    pub inside: BTreeSet<L>,
    /// A merge counts once each of the two names the other.
    pub same_as: BTreeSet<L>,
}

/// What holds in a library, from itself and from all around it.
#[derive(Clone, Debug, PartialEq)]
pub struct Scope<L, U> {
    pub flags: BTreeSet<Flag>,
    pub profile: Option<Profile>,
    pub walls: BTreeSet<U>,
    /// Itself, those that it is merged with, and those that these lie inside.
    pub lineage: BTreeSet<L>,
    /// Those of them that are sealed.
    pub seals: BTreeSet<L>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("a library would lie inside itself")]
    Cycle,
    #[error("libraries would be nested past the limit of {MAX_DEPTH} levels")]
    TooDeep,
}

#[derive(Clone, Debug)]
pub struct Topology<L, U>(pub BTreeMap<L, Settings<L, U>>);

impl<L, U> Default for Settings<L, U> {
    fn default() -> Self {
        Self {
            flags: BTreeSet::new(),
            profile: Some(Profile::default()),
            walls: BTreeSet::new(),
            inside: BTreeSet::new(),
            same_as: BTreeSet::new(),
        }
    }
}

impl<L, U> Default for Topology<L, U> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<L: Ord + Clone, U: Ord + Clone> Topology<L, U> {
    /// A library, and all that it is merged with, directly or not.
    pub fn merged<'a>(&'a self, library: &'a L) -> BTreeSet<&'a L> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![library]);
        while let Some(next) = pending.pop() {
            if found.insert(next) {
                let named = self.0.get(next).into_iter().flat_map(|own| &own.same_as);
                let agrees =
                    |other: &&L| self.0.get(other).is_some_and(|its| its.same_as.contains(next));
                pending.extend(named.filter(agrees));
            }
        }
        found
    }

    /// Goes up a level at a time. A cycle, like a chain that is too long, never runs out of levels.
    fn lineage<'a>(&'a self, library: &'a L) -> Result<BTreeSet<&'a L>, Flaw> {
        let (mut lineage, mut level) = (BTreeSet::new(), self.merged(library));
        for _ in 0..MAX_DEPTH {
            let above = level.iter().filter_map(|&one| self.0.get(one)).flat_map(|own| &own.inside);
            let above = BTreeSet::from_iter(above.flat_map(|parent| self.merged(parent)));
            lineage.append(&mut level);
            if above.contains(library) {
                return Err(Flaw::Cycle);
            } else if above.is_empty() {
                return Ok(lineage);
            }
            level = above;
        }
        Err(Flaw::TooDeep)
    }

    /// A cycle is named before the endless chains that lead into it.
    pub fn flaw(&self) -> Option<Flaw> {
        let flaws = self.0.keys().filter_map(|library| self.lineage(library).err());
        flaws.min_by_key(|&flaw| flaw != Flaw::Cycle)
    }

    /// A library whose surroundings cannot be told has no profile, which closes it.
    pub fn scope(&self, library: &L) -> Scope<L, U> {
        let lineage = self.lineage(library).unwrap_or_default();
        let all = || lineage.iter().filter_map(|&one| Some((one, self.0.get(one)?)));
        let profiles = lineage.iter().map(|&one| self.0.get(one).and_then(|own| own.profile));
        let sealed = all().filter(|(_, own)| own.flags.contains(&Flag::Sealed));
        Scope {
            flags: all().flat_map(|(_, own)| own.flags.clone()).collect(),
            profile: profiles.min().flatten(),
            walls: all().flat_map(|(_, own)| own.walls.clone()).collect(),
            seals: sealed.map(|(one, _)| one.clone()).collect(),
            lineage: lineage.iter().copied().cloned().collect(),
        }
    }
}

impl<L: Ord, U> Scope<L, U> {
    pub fn has(&self, flag: Flag) -> bool {
        self.flags.contains(&flag)
    }

    pub fn is_matter(&self) -> bool {
        self.flags.iter().any(|flag| !matches!(flag, Flag::LocalOnly | Flag::HighStakes))
    }

    /// Whether its seals allow its use. The active matter must be this library or one around it,
    /// and lie within every seal, so that putting a library inside another opens nothing.
    pub fn is_usable_in(&self, active: Option<&Self>) -> bool {
        self.seals.is_empty()
            || active.is_some_and(|active| {
                active.lineage.is_subset(&self.lineage) && self.seals.is_subset(&active.lineage)
            })
    }

    /// Whether the two are one matter, or one lies inside the other.
    pub fn is_related_to(&self, other: &Self) -> bool {
        self.lineage.is_subset(&other.lineage) || other.lineage.is_subset(&self.lineage)
    }
}
