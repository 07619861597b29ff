//! Sessions for callers who can come back at will: a local MCP client, a system agent, a token of
//! the outside provider. Each finds its session again, so that a restart lifts no suspension or limit.

use sqlx::AnyConnection;

use super::{Means, Record, SessionState};
use crate::access::Directory;
use crate::accounts::{DEFAULT_AGENT, OWNER};
use crate::audit::{Event, resource};
use crate::{Engine, Error, ReasonCode, RequestId, Result, Session, SessionId};

async fn existing(
    connection: &mut AnyConnection,
    wanted: &Record,
    issued: Option<i64>,
) -> Result<Option<Record>> {
    let condition = "user_id = $1 AND means IN ('stdio', 'client_secret', 'provider')";
    let mut all = Record::select(connection, condition, wanted.user.as_str()).await?;
    all.retain(|record| {
        (record.means, &record.agent, &record.client)
            == (wanted.means, &wanted.agent, &wanted.client)
    });
    let is_revoked = |record: &Record| record.state == SessionState::Revoked;
    let ended_it =
        |record: &Record| is_revoked(record) && issued.is_some() && record.changed >= issued;
    let found = all.iter().find(|record| ended_it(record));
    Ok(found.or_else(|| all.iter().find(|record| !is_revoked(record))).cloned())
}

impl Engine {
    /// The session like `wanted`, which is opened if there is none. A credential that was `issued`
    /// before a revocation keeps the session that was revoked.
    pub(crate) async fn standing_session(
        &self,
        wanted: Record,
        issued: Option<i64>,
        tool: &str,
        request: &RequestId,
    ) -> Result<Record> {
        if let Some(found) = existing(&mut *self.db.pool.acquire().await?, &wanted, issued).await? {
            return Ok(found);
        }
        let mut write = self.db.write().await?;
        if let Some(found) = existing(write.connection(), &wanted, issued).await? {
            return Ok(found);
        }
        wanted.open(&mut write).await?;
        let session = Session::over(vec![wanted.clone()], tool, request.clone())?;
        let event = Event::new(&session, "session.open").under(wanted.means.as_str());
        write.commit(vec![event.about([resource(&wanted.id)])]).await?;
        Ok(wanted)
    }

    /// Opens the session of an MCP client on standard input. [`Engine::stdio_session`] resumes it.
    pub async fn open_stdio(
        &self,
        user: Option<&str>,
        agent: Option<&str>,
        request: RequestId,
    ) -> Result<SessionId> {
        let directory = Directory::load(&mut *self.db.read().await?).await?;
        self.audited(Event::anonymous("session.start", "cli mcp", &request), async {
            let user = directory.person(user.unwrap_or(OWNER))?.id.clone();
            let agent = directory.agent(agent.unwrap_or(DEFAULT_AGENT))?.id.clone();
            let wanted = Record::new(Means::Stdio, user, Some(agent));
            Ok(self.standing_session(wanted, None, "cli mcp", &request).await?.id)
        })
        .await
    }

    /// Start one for each call, so that suspension and revocation bite.
    pub async fn stdio_session(
        &self,
        id: &SessionId,
        tool: &str,
        request: RequestId,
    ) -> Result<Session> {
        let found = Record::find(&mut *self.db.pool.acquire().await?, id.as_str()).await?;
        let found = found.filter(|record| record.means == Means::Stdio);
        let record = found.ok_or_else(|| Error::bad_token(ReasonCode::UnknownToken))?;
        self.if_active(Session::over(vec![record], tool, request)?).await
    }
}
