//! A session as it is stored.

use sqlx::{AnyConnection, AssertSqlSafe};

use super::{Means, SessionKind, SessionState, Terms};
use crate::access::Viewing;
use crate::clock::{DAY, now};
use crate::db::{Write, stored};
use crate::{AgentId, Code, Error, Result, SessionId, UserId};

/// How long a session stays listed after it has ended. The audit log keeps what it did.
const KEPT: i64 = 30 * DAY;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) id: SessionId,
    pub(crate) kind: SessionKind,
    pub(crate) means: Means,
    /// Time alone makes it `Expired`, so that is never stored.
    pub(crate) state: SessionState,
    pub(crate) user: UserId,
    pub(crate) agent: Option<AgentId>,
    pub(crate) parent: Option<SessionId>,
    /// The session whose token was the actor's in the exchange. It stops this one as a parent does.
    pub(crate) actor: Option<SessionId>,
    /// The OAuth client that holds it, or the link that opened it.
    pub(crate) client: Option<String>,
    pub(crate) terms: Terms,
    pub(crate) created: i64,
    pub(crate) expires: Option<i64>,
    /// When its state was last set, and by whom.
    pub(crate) changed: Option<i64>,
    pub(crate) changed_by: Option<UserId>,
    pub(crate) viewing: Option<Viewing>,
}

type Text = Option<String>;
type Time = Option<i64>;
type Row = (
    String,
    String,
    String,
    String,
    String,
    Text,
    Text,
    Text,
    String,
    i64,
    Time,
    Time,
    Text,
    Text,
    Text,
    Text,
);

const COLUMNS: &str = "id, kind, means, state, user_id, agent_id, parent_id, client_id, terms,
    created, expires, changed, changed_by";

impl Record {
    /// An active host session, on no terms and with no end.
    pub(crate) fn new(means: Means, user: UserId, agent: Option<AgentId>) -> Self {
        Self {
            id: SessionId::random(),
            kind: SessionKind::Host,
            state: SessionState::Active,
            parent: None,
            actor: None,
            client: None,
            terms: Terms::default(),
            created: now(),
            expires: None,
            changed: None,
            changed_by: None,
            viewing: None,
            means,
            user,
            agent,
        }
    }

    fn of(row: Row) -> Result<Self> {
        Ok(Self {
            id: row.0.into(),
            kind: stored(&row.1)?,
            means: stored(&row.2)?,
            state: stored(&row.3)?,
            user: row.4.into(),
            agent: row.5.map(Into::into),
            parent: row.6.map(Into::into),
            actor: row.15.map(Into::into),
            client: row.7,
            terms: serde_json::from_str(&row.8)?,
            created: row.9,
            expires: row.10,
            changed: row.11,
            changed_by: row.12.map(Into::into),
            viewing: row
                .13
                .map(|user| Viewing { user: user.into(), agent: row.14.map(Into::into) }),
        })
    }

    /// Those that meet a condition on `$1`, oldest first.
    pub(crate) async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let query = sqlx::query_as(AssertSqlSafe(format!(
            "SELECT {COLUMNS}, viewed_user, viewed_agent, actor_id FROM sessions WHERE {condition} ORDER BY created, id"
        )));
        // PostgreSQL refuses text with a NUL in it, which no id has.
        let rows: Vec<Row> = query.bind(value.replace('\0', " ")).fetch_all(connection).await?;
        rows.into_iter().map(Self::of).collect()
    }

    pub(crate) async fn find(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        Ok(Self::select(connection, "id = $1", id).await?.pop())
    }

    /// Its root first, and itself last. A link whose actor is suspended reads as suspended.
    pub(crate) async fn chain(self, connection: &mut AnyConnection) -> Result<Vec<Self>> {
        let mut chain = vec![self];
        while let Some(parent) = &chain[0].parent {
            let found = Self::find(connection, parent.as_str()).await?;
            chain.insert(
                0,
                found.ok_or_else(|| Error::Corrupt("a session has lost its parent".into()))?,
            );
        }
        for link in chain.iter_mut().filter(|link| link.state == SessionState::Active) {
            if let Some(actor) = &link.actor
                && Self::find(connection, actor.as_str())
                    .await?
                    .is_some_and(|actor| actor.state == SessionState::Suspended)
            {
                link.state = SessionState::Suspended;
            }
        }
        Ok(chain)
    }

    pub(crate) fn state_now(&self) -> SessionState {
        let is_over = self.expires.is_some_and(|end| end <= now());
        match is_over && self.state.may_become(SessionState::Expired) {
            true => SessionState::Expired,
            false => self.state,
        }
    }

    pub(super) async fn insert(&self, connection: &mut AnyConnection) -> Result<()> {
        sqlx::query(AssertSqlSafe(format!(
            "INSERT INTO sessions ({COLUMNS}, actor_id) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, NULL, $13)"
        )))
        .bind(self.id.as_str())
        .bind(self.kind.as_str())
        .bind(self.means.as_str())
        .bind(self.state.as_str())
        .bind(self.user.as_str())
        .bind(self.agent.as_ref().map(ToString::to_string))
        .bind(self.parent.as_ref().map(ToString::to_string))
        .bind(self.client.clone())
        .bind(serde_json::to_string(&self.terms)?)
        .bind(self.created)
        .bind(self.expires)
        .bind(self.changed)
        .bind(self.actor.as_ref().map(ToString::to_string))
        .execute(connection)
        .await?;
        Ok(())
    }

    /// Stores it, and discards the sessions that have long ended and the drafts that never began.
    pub(crate) async fn open(&self, write: &mut Write) -> Result<()> {
        let sweep = sqlx::query(
            "DELETE FROM sessions WHERE (expires < $1 AND means <> 'token') OR (state = 'draft' AND expires < $2)",
        );
        sweep.bind(now() - KEPT).bind(now()).execute(write.connection()).await?;
        self.insert(write.connection()).await
    }

    /// The only way that a state changes.
    pub(crate) async fn become_state(
        &mut self,
        write: &mut Write,
        next: SessionState,
        by: &UserId,
    ) -> Result<()> {
        let state = self.state_now();
        if !state.may_become(next) || next == SessionState::Expired {
            let message = format!("the session is {state}, and cannot be made {next}");
            return Err(Error::request(Code::Conflict, message));
        }
        (self.state, self.changed, self.changed_by) = (next, Some(now()), Some(by.clone()));
        sqlx::query("UPDATE sessions SET state = $1, changed = $2, changed_by = $3, expires = $4 WHERE id = $5")
            .bind(next.as_str())
            .bind(self.changed)
            .bind(by.as_str())
            .bind(self.expires)
            .bind(self.id.as_str())
            .execute(write.connection())
            .await?;
        Ok(())
    }

    /// Revokes it and all below it, where they have not ended. Returns those that it revoked.
    pub(crate) async fn revoke(self, write: &mut Write, by: &UserId) -> Result<Vec<SessionId>> {
        let (mut waiting, mut revoked) = (vec![self], Vec::new());
        while let Some(mut record) = waiting.pop() {
            waiting.extend(
                Self::select(
                    write.connection(),
                    "parent_id = $1 OR actor_id = $1",
                    record.id.as_str(),
                )
                .await?,
            );
            if record.state_now().may_become(SessionState::Revoked) {
                record.become_state(write, SessionState::Revoked, by).await?;
                revoked.push(record.id);
            }
        }
        Ok(revoked)
    }
}
