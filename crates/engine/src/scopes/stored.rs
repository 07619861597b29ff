//! Every library's scope, as the directory holds it.

use std::collections::{BTreeMap, HashMap};

use sqlx::AnyConnection;
use vouchsafe_policy::{Settings, Topology};

use super::Tie;
use crate::{LibraryId, Result, UserId};

pub(crate) type Scope = vouchsafe_policy::Scope<LibraryId, UserId>;

#[derive(Default)]
pub(crate) struct Scopes {
    pub(super) topology: Topology<LibraryId, UserId>,
    resolved: HashMap<LibraryId, Scope>,
    /// By the alias in lower case: its library, and how it was written.
    pub(super) aliases: BTreeMap<String, (LibraryId, String)>,
}

impl Scopes {
    /// A flag, profile or tie that cannot be read leaves its library with no profile, which closes it.
    pub(crate) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        let mut scopes = Self::default();
        let libraries = sqlx::query_as::<_, (String, String, String)>(
            "SELECT id, flags, profile FROM libraries",
        );
        for (id, flags, profile) in libraries.fetch_all(&mut *connection).await? {
            let flags = flags.split_whitespace().map(str::parse).collect::<Result<_, _>>();
            let profile = profile.parse().ok().filter(|_| flags.is_ok());
            let settings =
                Settings { flags: flags.unwrap_or_default(), profile, ..Settings::default() };
            scopes.topology.0.insert(id.into(), settings);
        }
        let ties = sqlx::query_as::<_, (String, String, String)>(
            "SELECT library_id, kind, other FROM library_ties",
        );
        for (id, kind, other) in ties.fetch_all(connection).await? {
            let Some(own) = scopes.topology.0.get_mut(id.as_str()) else { continue };
            match kind.parse() {
                Ok(Tie::Alias) => {
                    _ = scopes.aliases.insert(other.to_lowercase(), (id.into(), other))
                }
                Ok(Tie::Container) => _ = own.inside.insert(other.into()),
                Ok(Tie::Merge) => _ = own.same_as.insert(other.into()),
                Ok(Tie::Wall) => _ = own.walls.insert(other.into()),
                Err(_) => own.profile = None,
            }
        }
        let topology = &scopes.topology;
        scopes.resolved = topology.0.keys().map(|id| (id.clone(), topology.scope(id))).collect();
        Ok(scopes)
    }

    pub(crate) fn of(&self, library: &LibraryId) -> Option<&Scope> {
        self.resolved.get(library)
    }

    /// Whether a user is kept from even knowing of a library.
    pub(crate) fn keeps_out(&self, library: &LibraryId, user: &UserId) -> bool {
        self.of(library).is_none_or(|scope| scope.profile.is_none() || scope.walls.contains(user))
    }

    pub(crate) fn aliased(&self, lower_case: &str) -> Option<&LibraryId> {
        self.aliases.get(lower_case).map(|(library, _)| library)
    }
}
