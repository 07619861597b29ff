//! Shows and changes a library's flags and profile.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::{Flag, Profile, named};

use crate::access::AccessSet;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::documents::checked_note;
use crate::libraries::{Library, LibraryKind};
use crate::{Code, Engine, Error, LibraryId, Listing, ReasonCode, Result, Session};

/// Only libraries that the caller knows of are named.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Protection {
    pub library: String,
    /// Set on this library.
    pub flags: BTreeSet<Flag>,
    /// `null` if what is stored cannot be read, which closes the library.
    pub profile: Option<Profile>,
    /// With those of the libraries that it lies inside, or is merged with.
    pub effective_flags: BTreeSet<Flag>,
    pub effective_profile: Option<Profile>,
    pub walls: Vec<Wall>,
    pub aliases: Vec<String>,
    pub inside: Vec<String>,
    pub contains: Vec<String>,
    pub merges: Vec<Merge>,
    /// The caller may also take protections away.
    pub can_loosen: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
pub struct Wall {
    pub library: String,
    pub against: String,
    /// It stands around a library that this one lies inside, or is merged with.
    pub inherited: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
pub struct Merge {
    pub library: String,
    pub state: MergeState,
}

named! {
    pub enum MergeState {
        Confirmed = "confirmed",
        /// The other library's managers have not agreed yet.
        Waiting = "waiting",
        /// The other library's managers have asked for it.
        Asked = "asked",
        /// Their names are alike. It has no effect until it is confirmed.
        Suggested = "suggested",
    }
}

/// What is left out stays as it is.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProtectionChange {
    pub set: BTreeSet<Flag>,
    pub clear: BTreeSet<Flag>,
    pub profile: Option<Profile>,
    /// For the audit log.
    pub note: Option<String>,
}

const OFFICERS: &[Role] = &[Role::Compliance, Role::Admin];

impl AccessSet {
    /// A library that the session may protect: as its manager, or as an admin or compliance who knows of it.
    pub(crate) fn guarded_library(&self, session: &Session, name: &str) -> Result<&Library> {
        let library = match self.require_role(session, OFFICERS) {
            Ok(()) => self.known_library(session, name)?,
            Err(_) => self.managed_library(session, name)?,
        };
        library.require_shared().map(|()| library)
    }

    pub(super) fn require_loosening(&self, session: &Session, library: &LibraryId) -> Result<()> {
        self.require_role(session, OFFICERS).map_err(|_| {
            Error::forbidden(
                "only an admin or compliance may take a protection away",
                ReasonCode::Downgrade,
            )
            .about(resource(library))
        })
    }
}

impl Wall {
    fn around(access: &AccessSet, library: &Library) -> Vec<Self> {
        let (directory, scopes) = (access.directory(), &access.directory().scopes);
        let own = scopes.topology.0.get(&library.id).map(|own| &own.walls);
        let all = scopes.of(&library.id).into_iter().flat_map(|scope| &scope.walls);
        let walls = all.map(|user| Self {
            library: library.name.clone(),
            against: directory.name_of(user),
            inherited: own.is_none_or(|own| !own.contains(user)),
        });
        BTreeSet::from_iter(walls).into_iter().collect()
    }
}

/// `Acme v. Brill` and `acme-v-brill` are alike.
fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Protection {
    fn of(access: &AccessSet, session: &Session, library: &Library) -> Result<Self> {
        let (scopes, id) = (&access.directory().scopes, &library.id);
        let settings = |id: &LibraryId| scopes.topology.0.get(id);
        let (own, scope) = (settings(id).zip(scopes.of(id)))
            .ok_or_else(|| Error::Corrupt("a library has no scope".into()))?;
        let others = access.known_libraries(session).filter(|other| other.id != *id);
        let mut others =
            Vec::from_iter(others.filter_map(|other| Some((other, settings(&other.id)?))));
        others.sort_by_key(|(other, _)| &other.name);
        let merge = |other: &Library, asks: bool| {
            let state = match (own.same_as.contains(&other.id), asks) {
                (true, true) => MergeState::Confirmed,
                (true, false) => MergeState::Waiting,
                (false, true) => MergeState::Asked,
                // Nothing is ever suggested across a wall.
                _ if letters(&other.name) == letters(&library.name)
                    && other.kind != LibraryKind::Personal
                    && scopes.of(&other.id).is_some_and(|its| {
                        its.walls == scope.walls && !its.is_related_to(scope)
                    }) =>
                {
                    MergeState::Suggested
                }
                _ => return None,
            };
            Some(Merge { library: other.name.clone(), state })
        };
        let others = || others.iter();
        Ok(Self {
            library: library.name.clone(),
            flags: own.flags.clone(),
            profile: own.profile,
            effective_flags: scope.flags.clone(),
            effective_profile: scope.profile,
            walls: Wall::around(access, library),
            aliases: scopes
                .aliases
                .values()
                .filter(|(of, _)| of == id)
                .map(|(_, alias)| alias.clone())
                .collect(),
            inside: others()
                .filter(|(other, _)| own.inside.contains(&other.id))
                .map(|(other, _)| other.name.clone())
                .collect(),
            contains: others()
                .filter(|(_, its)| its.inside.contains(id))
                .map(|(other, _)| other.name.clone())
                .collect(),
            merges: others()
                .filter_map(|(other, its)| merge(other, its.same_as.contains(id)))
                .collect(),
            can_loosen: access.require_loosening(session, id).is_ok(),
        })
    }
}

impl Engine {
    pub async fn protection(&self, session: &Session, library: &str) -> Result<Protection> {
        let event = || Event::new(session, "library.protection.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let library = access.guarded_library(session, library)?;
            let protection = Protection::of(&access, session, library)?;
            self.recorder
                .record(vec![event().about([resource(&library.id)]).returning(&protection)?])
                .await?;
            Ok(protection)
        })
        .await
    }

    pub async fn protect_library(
        &self,
        session: &Session,
        library: &str,
        change: ProtectionChange,
    ) -> Result<Protection> {
        let event = || Event::new(session, "library.protection.change");
        self.audited(event(), async {
            let note = checked_note(change.note)?;
            if let Some(flag) = change.set.intersection(&change.clear).next() {
                return Err(Error::invalid(format!("{flag} cannot be both set and cleared")));
            }
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let library = access.guarded_library(session, library)?;
            let before = Protection::of(&access, session, library)?;
            let mut inherited = before.effective_flags.difference(&before.flags);
            if let Some(flag) = inherited.find(|flag| change.clear.contains(flag)) {
                let message = format!(
                    "{flag} comes from a library that this one lies inside, or is merged with"
                );
                return Err(Error::request(Code::Conflict, message).with_help("clear it there"));
            }
            let flags = &(&before.flags | &change.set) - &change.clear;
            let profile = change.profile.or(before.profile).unwrap_or(Profile::Closed);
            if !flags.is_superset(&before.flags) || Some(profile) > before.profile {
                access.require_loosening(session, &library.id)?;
            }
            sqlx::query("UPDATE libraries SET flags = $1, profile = $2 WHERE id = $3")
                .bind(Vec::from_iter(flags.iter().map(|flag| flag.as_str())).join(" "))
                .bind(profile.as_str())
                .bind(library.id.as_str())
                .execute(write.connection())
                .await?;
            write.directory_changed();
            let event = (event().about([resource(&library.id)]).noting(note))
                .json_detail("before", &(before.flags, before.profile))?
                .json_detail("after", &(flags, profile))?;
            write.commit(vec![event]).await?;
            self.after_policy_change().await;
            Protection::of(&*self.access(session).await?, session, library)
        })
        .await
    }

    /// The walls around the libraries that the session may protect. None that stands against it is among them.
    pub async fn list_walls(&self, session: &Session) -> Result<Listing<Wall>> {
        self.audited_read(session, "wall.list", async {
            session.require_person()?;
            let access = self.access(session).await?;
            let guarded = (access.known_libraries(session))
                .filter(|library| access.guarded_library(session, library.id.as_str()).is_ok());
            let walls =
                BTreeSet::from_iter(guarded.flat_map(|library| Wall::around(&access, library)));
            Ok(walls.into_iter().collect())
        })
        .await
    }
}
