//! A signed-in browser, and an admin's view as someone else.

use super::passwords::forget_attempts;
use crate::access::Viewing;
use crate::accounts::{Role, User};
use crate::audit::{Event, resource};
use crate::clock::now;
use crate::db::Write;
use crate::libraries::Library;
use crate::sessions::{Means, Purpose, Record, revoke_where};
use crate::{Code, Engine, Error, ReasonCode, RequestId, Result, Session, SessionId, UserId};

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
    /// The libraries that they could work in as a matter, by name.
    pub matters: Vec<Library>,
    pub active_matter: Option<Library>,
    /// Some of those are sealed, and so not searched now.
    pub has_sealed_matters: bool,
}

/// Opens a session that lasts `seconds`, and commits it with its event.
pub(crate) async fn open(
    mut write: Write,
    user: &UserId,
    (means, seconds): (&str, i64),
    tool: &str,
    request: RequestId,
) -> Result<SignedIn> {
    let record = Record {
        expires: Some(now() + seconds),
        ..Record::new(Means::Browser, user.clone(), None)
    };
    record.open(&mut write).await?;
    let secret = Purpose::Cookie.issue(&mut write, &record, "").await?;
    forget_attempts(&mut write, user).await?;
    let session = Session::over(vec![record], tool, request)?;
    write
        .commit(vec![Event::new(&session, "session.sign_in").under(means).about([resource(user)])])
        .await?;
    Ok(SignedIn { secret })
}

/// Ends a user's link, and every browser session of theirs but `kept`.
pub(crate) async fn sign_out_everywhere(
    write: &mut Write,
    user: &UserId,
    kept: Option<&SessionId>,
) -> Result<()> {
    revoke_where(write, ("user_id = $1 AND means = 'browser'", user.as_str()), kept, user).await?;
    let link = sqlx::query("DELETE FROM sign_in_links WHERE user_id = $1");
    link.bind(user.as_str()).execute(write.connection()).await?;
    Ok(())
}

impl Session {
    pub(crate) fn browser(&self) -> Result<&SessionId> {
        match self.chain.last() {
            Some(own) if own.means == Means::Browser => Ok(&own.id),
            _ => Err(Error::forbidden("this needs a signed-in browser", ReasonCode::BrowserOnly)),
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
        let found = self.audited(Event::anonymous("session.start", tool, &request), async {
            let mut connection = self.db.pool.acquire().await?;
            let signed_out = || {
                Error::refused(
                    Code::Unauthenticated,
                    "you are signed out",
                    ReasonCode::UnknownCookie,
                )
            };
            let record = Purpose::Cookie
                .find(&mut connection, secret)
                .await?
                .ok_or_else(signed_out)?
                .session;
            let mut viewing = record.viewing.clone();
            if viewing.is_some() {
                let role = sqlx::query_scalar::<_, String>("SELECT role FROM users WHERE id = $1");
                let role = role.bind(record.user.as_str()).fetch_one(&mut *connection).await?;
                viewing.take_if(|_| role != Role::Admin.as_str());
            }
            let mut session = Session::over(vec![record], tool, request.clone())?;
            session.viewing = viewing;
            Ok(session)
        });
        self.if_active(found.await?).await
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
            (directory.name_of(user), directory.agent_name(agent.as_ref()))
        });
        let active_matter = access.active_matter().cloned();
        let is_offered = |library: &&Library| {
            access.scope_of(&library.id).is_some_and(|scope| scope.is_matter())
                || active_matter.as_ref().is_some_and(|active| active.id == library.id)
        };
        let mut matters =
            Vec::from_iter(access.known_libraries(session).filter(is_offered).cloned());
        matters.sort_by(|a, b| a.name.cmp(&b.name));
        let has_sealed_matters = matters.iter().any(|matter| !access.is_usable(&matter.id));
        Ok(Viewer {
            user: access.user().clone(),
            viewing,
            matters,
            active_matter,
            has_sealed_matters,
        })
    }

    pub async fn sign_out(&self, session: &Session) -> Result<()> {
        let mut write = self.db.write().await?;
        revoke_where(&mut write, ("id = $1", session.browser()?.as_str()), None, &session.user)
            .await?;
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
    sqlx::query("UPDATE sessions SET viewed_user = $1, viewed_agent = $2 WHERE id = $3")
        .bind(view.as_ref().map(|view| view.user.to_string()))
        .bind(view.and_then(|view| Some(view.agent?.to_string())))
        .bind(session.browser()?.as_str())
        .execute(write.connection())
        .await?;
    write.commit(vec![event]).await
}
