//! Who is asking.

use super::Directory;
use crate::accounts::OWNER;
use crate::audit::Event;
use crate::{AgentId, Code, Engine, Error, RequestId, Result, TokenId, UserId};

/// The caller of one request. It holds no rights: those are looked up when they are needed.
#[derive(Clone, Debug)]
pub struct Session {
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
    /// Absent on the command line.
    pub(crate) token: Option<TokenId>,
    pub(crate) request: RequestId,
    /// The command or route, for the audit log.
    pub(crate) tool: &'static str,
    operator: bool,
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

    /// The same caller, making a new request.
    pub(crate) fn again(&self) -> Self {
        Self { request: RequestId::random(), ..self.clone() }
    }

    pub(crate) fn of_operator(owner: UserId, tool: &'static str, request: RequestId) -> Self {
        Self { user: owner, agent: None, token: None, request, tool, operator: true }
    }
}

impl Engine {
    /// A session for the command line: the operator's own, or that of the user or agent named.
    pub async fn local_session(
        &self,
        user: Option<&str>,
        agent: Option<&str>,
        tool: &'static str,
        request: RequestId,
    ) -> Result<Session> {
        // Not through the gate, which would load every document too.
        let directory = Directory::load(&mut *self.db.read().await?).await?;
        let attempt = Event::anonymous("session.start", tool, &request);
        self.audited(attempt, async {
            Ok(Session {
                user: directory.user(user.unwrap_or(OWNER))?.id.clone(),
                agent: agent
                    .map(|name| directory.agent(name))
                    .transpose()?
                    .map(|agent| agent.id.clone()),
                token: None,
                request,
                tool,
                operator: user.is_none() && agent.is_none(),
            })
        })
        .await
    }

    /// A session for the bearer of a token. Start one for each request, so that revocation bites.
    pub async fn token_session(
        &self,
        secret: Option<&str>,
        tool: &'static str,
        request: RequestId,
    ) -> Result<Session> {
        let attempt = Event::anonymous("session.start", tool, &request);
        self.audited(attempt, async {
            let missing = "send a token as `Authorization: Bearer TOKEN`";
            let secret =
                secret.ok_or_else(|| Error::refused(Code::Unauthenticated, missing, "no-token"))?;
            let (token, user, agent) = self.redeem_token(secret).await?;
            Ok(Session { user, agent, token: Some(token), request, tool, operator: false })
        })
        .await
    }
}
