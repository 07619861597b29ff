//! A signed-in browser, and an admin's view as someone else.

use super::now;
use super::passwords::forget_attempts;
use crate::access::{Credential, Viewing};
use crate::accounts::{Role, User};
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::secret::{hash, new_secret};
use crate::{BrowserId, Code, Engine, Error, RequestId, Result, Session, UserId};

pub const SESSION_SECONDS: i64 = 14 * 24 * 3600;

/// The secret for a cookie. It has no `Debug`, so it cannot slip into a log.
pub struct SignedIn {
    pub secret: String,
}

/// Who is signed in.
#[derive(Clone, Debug)]
pub struct Viewer {
    pub user: User,
    /// Whose view they have taken: a user's name, and any agent's.
    pub viewing: Option<(String, Option<String>)>,
}

/// Opens a session and commits it with its event.
pub(super) async fn open(
    mut write: Write,
    user: &UserId,
    means: &str,
    tool: &str,
    request: RequestId,
) -> Result<SignedIn> {
    let (id, secret) = (BrowserId::random(), new_secret());
    let sweep = sqlx::query("DELETE FROM browser_sessions WHERE expires <= $1");
    sweep.bind(now()).execute(write.connection()).await?;
    sqlx::query(
        "INSERT INTO browser_sessions (id, hash, user_id, expires) VALUES ($1, $2, $3, $4)",
    )
    .bind(id.as_str())
    .bind(hash(&secret))
    .bind(user.as_str())
    .bind(now() + SESSION_SECONDS)
    .execute(write.connection())
    .await?;
    forget_attempts(&mut write, user).await?;
    let session = Session::of(user.clone(), Some(Credential::Browser(id)), tool, request);
    write
        .commit(vec![Event::new(&session, "session.sign_in").under(means).about([resource(user)])])
        .await?;
    Ok(SignedIn { secret })
}

/// Ends a user's link, and every browser session of theirs but `kept`.
pub(crate) async fn sign_out_everywhere(
    write: &mut Write,
    user: &UserId,
    kept: Option<&BrowserId>,
) -> Result<()> {
    let sessions = sqlx::query("DELETE FROM browser_sessions WHERE user_id = $1 AND id <> $2");
    sessions
        .bind(user.as_str())
        .bind(kept.map_or("", BrowserId::as_str))
        .execute(write.connection())
        .await?;
    let link = sqlx::query("DELETE FROM sign_in_links WHERE user_id = $1");
    link.bind(user.as_str()).execute(write.connection()).await?;
    Ok(())
}

impl Session {
    pub(super) fn browser(&self) -> Result<&BrowserId> {
        match &self.credential {
            Some(Credential::Browser(id)) => Ok(id),
            _ => Err(Error::forbidden("this needs a signed-in browser", "browser-only")),
        }
    }
}

impl Engine {
    /// A session for the holder of a cookie. Start one for each request, so that sign-out bites.
    pub async fn browser_session(
        &self,
        secret: &str,
        tool: &str,
        request: RequestId,
    ) -> Result<Session> {
        self.audited(Event::anonymous("session.start", tool, &request), async {
            let find = sqlx::query_as(
                "SELECT s.id, s.user_id, u.role, s.viewed_user, s.viewed_agent
                 FROM browser_sessions s JOIN users u ON u.id = s.user_id WHERE s.hash = $1 AND s.expires > $2",
            );
            type Row = (String, String, String, Option<String>, Option<String>);
            let found: Option<Row> = find.bind(hash(secret)).bind(now()).fetch_optional(&self.db.pool).await?;
            let (id, user, role, viewed_user, viewed_agent) = found
                .ok_or_else(|| Error::refused(Code::Unauthenticated, "you are signed out", "unknown-cookie"))?;
            let mut session = Session::of(user.into(), Some(Credential::Browser(id.into())), tool, request);
            session.viewing = (viewed_user.filter(|_| role == Role::Admin.as_str()))
                .map(|user| Viewing { user: user.into(), agent: viewed_agent.map(Into::into) });
            Ok(session)
        })
        .await
    }

    /// Records a request that had a user's cookie, but no proof that it came from our own page.
    pub async fn record_forgery(&self, session: &Session) -> Result<()> {
        let event = Event::new(session, "session.forged").about([resource(&session.user)]);
        self.recorder.record(vec![event.denied("csrf")]).await
    }

    pub async fn viewer(&self, session: &Session) -> Result<Viewer> {
        let access = self.access(session).await?;
        let directory = access.directory();
        let viewing = session.viewing.as_ref().map(|Viewing { user, agent }| {
            let agent = agent.as_ref().and_then(|id| directory.agents.get(id));
            (directory.name_of(user), agent.map(|agent| agent.name.clone()))
        });
        Ok(Viewer { user: access.user().clone(), viewing })
    }

    pub async fn sign_out(&self, session: &Session) -> Result<()> {
        let mut write = self.db.write().await?;
        let end = sqlx::query("DELETE FROM browser_sessions WHERE id = $1");
        end.bind(session.browser()?.as_str()).execute(write.connection()).await?;
        write.commit(vec![Event::new(session, "session.sign_out")]).await
    }

    /// Narrows an admin's browser to what a user reads too, alone or through an agent.
    pub async fn view_as(&self, session: &Session, user: &str, agent: Option<&str>) -> Result<()> {
        let event = || Event::new(session, "session.view_as.start");
        self.audited(event(), async {
            let write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let user = &access.directory().user(user)?.id;
            let agent = agent
                .map(|name| access.directory().agent(name))
                .transpose()?
                .map(|agent| &agent.id);
            let event = event().about([resource(user)]).about(agent.map(resource));
            set_view(
                write,
                session,
                Some(Viewing { user: user.clone(), agent: agent.cloned() }),
                event,
            )
            .await
        })
        .await
    }

    pub async fn stop_viewing(&self, session: &Session) -> Result<()> {
        set_view(self.db.write().await?, session, None, Event::new(session, "session.view_as.stop"))
            .await
    }
}

async fn set_view(
    mut write: Write,
    session: &Session,
    view: Option<Viewing>,
    event: Event,
) -> Result<()> {
    sqlx::query("UPDATE browser_sessions SET viewed_user = $1, viewed_agent = $2 WHERE id = $3")
        .bind(view.as_ref().map(|view| view.user.to_string()))
        .bind(view.and_then(|view| Some(view.agent?.to_string())))
        .bind(session.browser()?.as_str())
        .execute(write.connection())
        .await?;
    write.commit(vec![event]).await
}
