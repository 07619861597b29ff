//! Users, agents, libraries, members, scopes and policies. They are few, so any change reloads them all.

use std::collections::{HashMap, HashSet};

use sqlx::AnyConnection;

use crate::accounts::{Agent, DEFAULT_AGENT, User};
use crate::libraries::{Library, LibraryKind, Thesaurus};
use crate::policies::InForce;
use crate::privacy::Privacy;
use crate::scopes::Scopes;
use crate::{AgentId, DocumentId, Error, LibraryId, Result, UserId};

#[derive(Default)]
pub(crate) struct Directory {
    pub(crate) users: HashMap<UserId, User>,
    pub(crate) agents: HashMap<AgentId, Agent>,
    pub(super) libraries: HashMap<LibraryId, Library>,
    /// Whether each listed member is a manager.
    pub(super) members: HashMap<(LibraryId, UserId), bool>,
    pub(super) grants: HashMap<AgentId, HashSet<DocumentId>>,
    pub(crate) policies: InForce,
    pub(crate) scopes: Scopes,
    pub(crate) thesaurus: Thesaurus,
    pub(crate) privacy: Privacy,
}

impl Directory {
    pub(crate) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        let mut directory = Self {
            users: User::all(connection)
                .await?
                .into_iter()
                .map(|user| (user.id.clone(), user))
                .collect(),
            agents: Agent::all(connection)
                .await?
                .into_iter()
                .map(|agent| (agent.id.clone(), agent))
                .collect(),
            libraries: Library::all(connection)
                .await?
                .into_iter()
                .map(|one| (one.id.clone(), one))
                .collect(),
            policies: InForce::load(connection).await?,
            scopes: Scopes::load(connection).await?,
            thesaurus: Thesaurus::load(connection).await?,
            privacy: Privacy::load(connection).await?,
            ..Self::default()
        };
        let members = sqlx::query_as::<_, (String, String, i64)>(
            "SELECT library_id, user_id, manager FROM members",
        );
        for (library, user, manager) in members.fetch_all(&mut *connection).await? {
            directory.members.insert((library.into(), user.into()), manager != 0);
        }
        let grants =
            sqlx::query_as::<_, (String, String)>("SELECT agent_id, document_id FROM agent_grants");
        for (agent, document) in grants.fetch_all(connection).await? {
            directory.grants.entry(agent.into()).or_default().insert(document.into());
        }
        Ok(directory)
    }

    /// By id, name or email.
    pub(crate) fn user(&self, name: &str) -> Result<&User> {
        let name = name.to_lowercase();
        let named = || self.users.values().find(|user| user.answers_to(&name));
        self.users
            .get(name.as_str())
            .or_else(named)
            .ok_or_else(|| Error::not_found("user", "missing"))
    }

    /// As [`Directory::user`], and not a system agent's own account.
    pub(crate) fn person(&self, name: &str) -> Result<&User> {
        match self.user(name)? {
            user if user.is_system() => Err(Error::invalid("that account is a system agent's")
                .with_help("it connects with the secret from `vouchsafe agent secret`")),
            user => Ok(user),
        }
    }

    pub(crate) fn agent_name(&self, agent: Option<&AgentId>) -> Option<String> {
        Some(self.agents.get(agent?)?.name.clone())
    }

    /// An agent and, if it registered itself, the built-in one, which bounds all such.
    pub(crate) fn standing_behind(&self, id: &AgentId) -> impl Iterator<Item = &Agent> {
        let own = self.agents.get(id);
        let bound = own.filter(|agent| agent.client_id.is_some());
        own.into_iter().chain(bound.and_then(|_| self.agent(DEFAULT_AGENT).ok()))
    }

    pub(crate) fn is_granted(&self, agent: &AgentId, document: &DocumentId) -> bool {
        self.grants.get(agent).is_some_and(|granted| granted.contains(document))
    }

    pub(crate) fn name_of(&self, user: &UserId) -> String {
        self.users.get(user).map(|user| user.name.clone()).unwrap_or_default()
    }

    pub(crate) fn library_name(&self, id: &LibraryId) -> &str {
        self.libraries.get(id).map_or("", |library| &library.name)
    }

    pub(crate) fn is_in(&self, library: &LibraryId, user: &UserId) -> bool {
        self.libraries.get(library).is_some_and(|library| self.is_member(library, user))
    }

    /// By id or name.
    pub(crate) fn agent(&self, name: &str) -> Result<&Agent> {
        let name = name.to_lowercase();
        let named = || self.agents.values().find(|agent| agent.name == name);
        self.agents
            .get(name.as_str())
            .or_else(named)
            .ok_or_else(|| Error::not_found("agent", "missing"))
    }

    /// By id, name or alias, whoever is asking.
    pub(super) fn any_library(&self, name: &str) -> Option<&Library> {
        let lower = name.to_lowercase();
        let named = || self.libraries.values().find(|library| library.name.to_lowercase() == lower);
        self.libraries
            .get(name)
            .or_else(named)
            .or_else(|| self.libraries.get(self.scopes.aliased(&lower)?))
    }

    /// `None` when the user is not listed as a member.
    pub(crate) fn is_manager(&self, library: &LibraryId, user: &UserId) -> Option<bool> {
        self.members.get(&(library.clone(), user.clone())).copied()
    }

    /// A wall undoes membership while it stands.
    pub(super) fn is_member(&self, library: &Library, user: &UserId) -> bool {
        (library.kind == LibraryKind::Open || self.is_manager(&library.id, user).is_some())
            && !self.scopes.keeps_out(&library.id, user)
    }
}
