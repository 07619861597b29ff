//! Who is asking.

use std::sync::Arc;

use super::Directory;
use crate::accounts::OWNER;
use crate::audit::Event;
use crate::{AgentId, BrowserId, Code, Engine, Error, RequestId, Result, TokenId, UserId};

/// The caller of one request. It holds no rights: those are looked up when they are needed.
#[derive(Clone, Debug)]
pub struct Session {
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
    /// Absent on the command line.
    pub(crate) credential: Option<Credential>,
    /// Whose view an admin has taken. The session then reads what both may, and changes nothing.
    pub(crate) viewing: Option<Viewing>,
    pub(crate) request: RequestId,
    /// The command or route, for the audit log.
    pub(crate) tool: Arc<str>,
    operator: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Credential {
    Token(TokenId),
    Browser(BrowserId),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Viewing {
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
}

impl Credential {
    pub(crate) fn id(&self) -> &str {
        match self {
            Self::Token(id) => id.as_str(),
            Self::Browser(id) => id.as_str(),
        }
    }
}

impl Session {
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
            "operator-only",
        ))
    }

    /// Only a person, as themselves, changes or administers anything.
    pub(crate) fn require_person(&self) -> Result<()> {
        if self.agent.is_some() {
            Err(Error::forbidden("an agent may not do this", "agents-do-not-administer"))
        } else if self.viewing.is_some() {
            Err(Error::forbidden("stop viewing as someone else to do this", "viewing-as"))
        } else {
            Ok(())
        }
    }

    /// The same caller, making a new request.
    pub(crate) fn again(&self) -> Self {
        Self { request: RequestId::random(), ..self.clone() }
    }

    pub(crate) fn of_operator(owner: UserId, tool: &str, request: RequestId) -> Self {
        Self { operator: true, ..Self::of(owner, None, tool, request) }
    }

    pub(crate) fn of(
        user: UserId,
        credential: Option<Credential>,
        tool: &str,
        request: RequestId,
    ) -> Self {
        let (agent, viewing) = (None, None);
        Self { user, agent, credential, viewing, request, tool: tool.into(), operator: false }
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
                ..Session::of(id, None, tool, request)
            })
        })
        .await
    }

    /// A session for the bearer of a token. Start one for each request, so that revocation bites.
    pub async fn token_session(
        &self,
        secret: Option<&str>,
        tool: &str,
        request: RequestId,
    ) -> Result<Session> {
        let attempt = Event::anonymous("session.start", tool, &request);
        self.audited(attempt, async {
            let missing = "send a token as `Authorization: Bearer TOKEN`";
            let secret =
                secret.ok_or_else(|| Error::refused(Code::Unauthenticated, missing, "no-token"))?;
            let (token, user, agent) = self.redeem_token(secret).await?;
            Ok(Session {
                agent,
                ..Session::of(user, Some(Credential::Token(token)), tool, request)
            })
        })
        .await
    }
}
