//! Who is asking.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Directory;
use crate::accounts::OWNER;
use crate::audit::Event;
use crate::capabilities::Capability;
use crate::oauth::Audience;
use crate::sessions::{Means, Record, SessionKind};
use crate::{AgentId, Engine, Error, LibraryId, ReasonCode, RequestId, Result, SessionId, UserId};

/// The caller of one request. It holds no rights: those are looked up when they are needed.
#[derive(Clone, Debug)]
pub struct Session {
    /// For a system agent, its own account. For a link's recipient, its sharer.
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
    /// The stored session, after those that it came from. Empty for a command.
    pub(crate) chain: Arc<[Record]>,
    /// The capabilities of the access token that was presented.
    pub(crate) scope: Option<BTreeSet<Capability>>,
    /// That token's audience and expiry.
    pub(crate) token: Option<(Audience, i64)>,
    /// Whose view an admin has taken. The session then reads what both may, and changes nothing.
    pub(crate) viewing: Option<Viewing>,
    /// The library that this request says it works in. A token may be pinned to one instead.
    pub(crate) matter: Option<LibraryId>,
    pub(crate) request: RequestId,
    /// The command, route or tool, for the audit log.
    pub(crate) tool: Arc<str>,
    /// What it asks and is answered is kept nowhere.
    pub(crate) is_incognito: bool,
    operator: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Viewing {
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
}

impl Session {
    pub(crate) fn id(&self) -> Option<&SessionId> {
        self.chain.last().map(|own| &own.id)
    }

    pub(crate) fn kind(&self) -> SessionKind {
        self.chain.last().map_or(SessionKind::Host, |own| own.kind)
    }

    /// Whom it acts for. A system agent, its sub-agents and a link's recipient act for nobody.
    pub(crate) fn person(&self) -> Option<&UserId> {
        let is_alone = self.chain.first().is_some_and(|root| root.kind == SessionKind::SystemAgent);
        (!is_alone && !self.is_recipient()).then_some(&self.user)
    }

    /// The id of the link that opened it.
    pub(crate) fn link(&self) -> Option<&str> {
        let root = self.chain.first().filter(|root| root.kind == SessionKind::ShareLink)?;
        Some(root.client.as_deref().unwrap_or_default())
    }

    /// An outsider opened it with a link.
    pub fn is_recipient(&self) -> bool {
        self.link().is_some()
    }

    /// The agent that acts, and those above it. One may come twice.
    pub(crate) fn agents(&self) -> impl Iterator<Item = &AgentId> {
        self.chain.iter().filter_map(|link| link.agent.as_ref()).chain(&self.agent)
    }

    /// When it, or the token that stands for it, expires.
    pub(crate) fn ends(&self) -> Option<i64> {
        let links = self.chain.iter().filter_map(|link| link.expires);
        links.chain(self.token.map(|(_, expires)| expires)).min()
    }

    /// It came from whoever holds the data folder, perhaps acting as someone else.
    pub(crate) fn is_local(&self) -> bool {
        self.chain.first().is_none_or(|root| root.means == Means::Stdio)
    }

    /// The same request, under the name of the MCP tool that it calls.
    #[must_use]
    pub fn using(&self, tool: &str) -> Self {
        Self { tool: tool.into(), ..self.clone() }
    }

    pub fn request_id(&self) -> &RequestId {
        &self.request
    }

    /// The command line, acting as nobody else.
    pub(crate) fn is_operator(&self) -> bool {
        self.operator
    }

    pub(crate) fn require_operator(&self) -> Result<()> {
        if self.operator {
            return Ok(());
        }
        Err(Error::forbidden(
            "only the operator may do this, without --as or --agent",
            ReasonCode::OperatorOnly,
        ))
    }

    /// Only a person, as themselves, changes or administers anything.
    pub(crate) fn require_person(&self) -> Result<()> {
        if self.agent.is_some() {
            Err(Error::forbidden("an agent may not do this", ReasonCode::AgentsDoNotAdminister))
        } else if self.is_recipient() {
            Err(Error::forbidden("a link does not allow this", ReasonCode::CapabilityDenied))
        } else if self.viewing.is_some() {
            Err(Error::forbidden("stop viewing as someone else to do this", ReasonCode::ViewingAs))
        } else {
            Ok(())
        }
    }

    pub(crate) fn incognito(&self, is_wanted: bool) -> Self {
        Self { is_incognito: self.is_incognito || is_wanted, ..self.clone() }
    }

    /// The same caller, making a new request.
    pub(crate) fn again(&self) -> Self {
        Self { request: RequestId::random(), ..self.clone() }
    }

    pub(crate) fn of_operator(owner: UserId, tool: &str, request: RequestId) -> Self {
        Self { operator: true, ..Self::of(owner, tool, request) }
    }

    pub(crate) fn of(user: UserId, tool: &str, request: RequestId) -> Self {
        let (agent, scope, token, viewing) = (None, None, None, None);
        let (chain, tool) = (Arc::default(), tool.into());
        Self {
            user,
            agent,
            chain,
            scope,
            token,
            viewing,
            matter: None,
            request,
            tool,
            is_incognito: false,
            operator: false,
        }
    }

    /// Whether this session, or one above it, was opened on narrower terms than its holder's own.
    pub(crate) fn has_terms(&self) -> bool {
        self.chain.iter().any(|link| link.terms != Default::default())
    }

    /// The session at the end of a chain.
    pub(crate) fn over(chain: Vec<Record>, tool: &str, request: RequestId) -> Result<Self> {
        let own =
            chain.last().ok_or_else(|| Error::Internal("an empty chain of sessions".into()))?;
        let (user, agent) = (own.user.clone(), own.agent.clone());
        Ok(Self { agent, chain: chain.into(), ..Self::of(user, tool, request) })
    }

    /// A new session below this one, within the scope of this one's token.
    pub(crate) fn with_child(&self, child: Record) -> Result<Self> {
        let chain = self.chain.iter().cloned().chain([child]).collect();
        Ok(Self {
            scope: self.scope.clone(),
            ..Self::over(chain, &self.tool, self.request.clone())?
        })
    }
}

impl Engine {
    /// A session for the command line: the operator's own, or that of the user or agent named.
    pub async fn local_session(
        &self,
        user: Option<&str>,
        agent: Option<&str>,
        tool: &str,
        request: RequestId,
    ) -> Result<Session> {
        // Not through the gate, which would load every document too.
        let directory = Directory::load(&mut *self.db.read().await?).await?;
        let attempt = Event::anonymous("session.start", tool, &request);
        self.audited(attempt, async {
            let id = directory.user(user.unwrap_or(OWNER))?.id.clone();
            Ok(Session {
                operator: user.is_none() && agent.is_none(),
                agent: agent
                    .map(|name| directory.agent(name))
                    .transpose()?
                    .map(|agent| agent.id.clone()),
                ..Session::of(id, tool, request)
            })
        })
        .await
    }
}
