//! Lists, suspends, resumes and revokes sessions.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::{IntoParams, ToSchema};

use super::{Means, Record, SessionKind, SessionState, Terms};
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::clock::when;
use crate::db::Write;
use crate::{Code, Engine, Error, Listing, ReasonCode, Result, Session, SessionId, UserId, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SessionSummary {
    pub id: SessionId,
    pub kind: SessionKind,
    pub state: SessionState,
    /// It is active, but stopped for as long as a session above it is suspended.
    pub waiting: bool,
    pub means: Means,
    /// A system agent's own account is named `agent:NAME`.
    pub user: String,
    pub agent: Option<String>,
    pub parent: Option<SessionId>,
    pub terms: Terms,
    pub created_at: When,
    pub expires_at: Option<When>,
    /// Who last suspended, resumed or revoked it.
    pub changed_by: Option<String>,
    /// It is the caller's own.
    pub current: bool,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct SessionQuery {
    pub user: Option<String>,
    pub agent: Option<String>,
    /// Only the children of this session.
    pub parent: Option<String>,
    #[param(inline)]
    pub kind: Option<SessionKind>,
    /// Without it, those that have not ended.
    #[param(inline)]
    pub state: Option<SessionState>,
    /// From 1 to 500. The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

impl SessionSummary {
    pub(super) async fn of(
        connection: &mut AnyConnection,
        record: Record,
        access: &AccessSet,
        viewer: &Session,
    ) -> Result<Self> {
        let waiting = record.state_now() == SessionState::Active
            && record
                .clone()
                .chain(connection)
                .await?
                .iter()
                .any(|link| link.state == SessionState::Suspended);
        let (directory, state, mut terms) = (access.directory(), record.state_now(), record.terms);
        terms.libraries.retain(|id| access.known_library(viewer, id.as_str()).is_ok());
        terms.matter.take_if(|id| access.known_library(viewer, id.as_str()).is_err());
        Ok(Self {
            waiting,
            current: viewer.id() == Some(&record.id),
            user: directory.name_of(&record.user),
            agent: directory.agent_name(record.agent.as_ref()),
            created_at: when(record.created),
            expires_at: record.expires.map(when),
            changed_by: record.changed_by.map(|user| directory.name_of(&user)),
            id: record.id,
            kind: record.kind,
            means: record.means,
            parent: record.parent,
            state,
            terms,
        })
    }
}

/// Revokes the sessions that meet a condition on `$1`, but for `kept`.
pub(crate) async fn revoke_where(
    write: &mut Write,
    (condition, value): (&'static str, &str),
    kept: Option<&SessionId>,
    by: &UserId,
) -> Result<()> {
    for record in Record::select(write.connection(), condition, value).await? {
        if Some(&record.id) != kept {
            record.revoke(write, by).await?;
        }
    }
    Ok(())
}

impl Engine {
    /// Newest first. An auditor gets everyone's, a user their own, and an agent its own and those below it.
    pub async fn list_sessions(
        &self,
        session: &Session,
        query: SessionQuery,
    ) -> Result<Listing<SessionSummary>> {
        self.audited_read(session, "session.list", async {
            let access = self.access(session).await?;
            let (condition, value) = if session.agent.is_some() {
                let below = "id IN (WITH RECURSIVE below (id) AS (SELECT id FROM sessions WHERE id = $1
                    UNION SELECT s.id FROM sessions s JOIN below b ON s.parent_id = b.id) SELECT id FROM below)";
                (below, session.id().map_or("", SessionId::as_str))
            } else if access.require_role(session, &[Role::Compliance, Role::Admin]).is_ok() {
                ("id <> $1", "")
            } else {
                session.require_person()?;
                ("user_id = $1", session.user.as_str())
            };
            let (directory, mut connection) = (access.directory(), self.db.pool.acquire().await?);
            let is = |wanted: &Option<String>, name: Option<String>| wanted.as_ref().is_none_or(|wanted| Some(wanted.to_lowercase()) == name);
            let all = Record::select(&mut connection, condition, value).await?.into_iter().rev();
            let wanted = all.filter(|one| {
                query.state.map_or(!one.state_now().has_ended(), |state| state == one.state_now())
                    && query.kind.is_none_or(|kind| kind == one.kind)
                    && is(&query.parent, one.parent.as_ref().map(ToString::to_string))
                    && is(&query.user, Some(directory.name_of(&one.user)))
                    && is(&query.agent, directory.agent_name(one.agent.as_ref()))
            });
            let records = Listing::page_of(wanted.collect(), query.cursor.as_deref(), query.limit)?;
            let mut results = Vec::new();
            for record in records.results {
                results.push(SessionSummary::of(&mut connection, record, &access, session).await?);
            }
            Ok(Listing { results, page: records.page })
        })
        .await
    }

    /// Suspends, resumes or revokes a session, and with it all below it. An admin may do so to anyone's.
    pub async fn set_session_state(
        &self,
        session: &Session,
        id: &str,
        next: SessionState,
    ) -> Result<SessionSummary> {
        let action = match next {
            SessionState::Active => "session.resume",
            SessionState::Suspended => "session.suspend",
            SessionState::Revoked => "session.revoke",
            _ => return Err(Error::invalid("a session can be made active, suspended or revoked")),
        };
        let event = || Event::new(session, action);
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            session.require_person()?;
            let is_own = |record: &Record| record.user == session.user;
            let is_auditor = access.require_role(session, &[Role::Compliance, Role::Admin]).is_ok();
            let found =
                Record::find(write.connection(), id).await?.filter(|one| is_auditor || is_own(one));
            let mut record = found.ok_or_else(|| Error::not_found("session", "own-sessions"))?;
            let about = resource(&record.id);
            if let Err(refusal) = access.require_role(session, &[Role::Admin]) {
                if !is_own(&record) {
                    return Err(refusal.about(about));
                } else if record.state == SessionState::Suspended
                    && record.changed_by.as_ref() != Some(&session.user)
                {
                    // Revoking it would let a local client open a new one.
                    let message = "an admin suspended this session, so only an admin may change it";
                    return Err(
                        Error::forbidden(message, ReasonCode::SuspendedByAdmin).about(about)
                    );
                }
            }
            if record.state == SessionState::Draft && next == SessionState::Active {
                return Err(Error::request(
                    Code::Conflict,
                    "a draft starts when its client collects its token",
                ));
            }
            if (record.state_now(), next) == (SessionState::Active, SessionState::Active) {
                let help = "if it is waiting, resume the session above it";
                return Err(
                    Error::request(Code::Conflict, "the session is not suspended").with_help(help)
                );
            }
            record.become_state(&mut write, next, &session.user).await?;
            let below = match next {
                SessionState::Revoked => record.clone().revoke(&mut write, &session.user).await?,
                _ => Vec::new(),
            };
            let summary = SessionSummary::of(write.connection(), record, &access, session).await?;
            write.commit(vec![event().about([about]).about(below.iter().map(resource))]).await?;
            Ok(summary)
        })
        .await
    }
}
