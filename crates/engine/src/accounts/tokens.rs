//! Bearer tokens. Only a token's hash is stored.

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::Role;
use crate::audit::{Event, resource};
use crate::db::stored;
use crate::secret::{hash, new_secret};
use crate::{AgentId, Code, Engine, Error, Listing, Result, Session, TokenId, UserId, When};

/// The only time that the secret is seen. It has no `Debug`, so it cannot slip into a log.
#[derive(Serialize, ToSchema)]
pub struct NewToken {
    pub id: TokenId,
    pub token: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Token {
    pub id: TokenId,
    pub user: String,
    pub agent: Option<String>,
    pub created_at: String,
    pub expires_at: Option<String>,
    pub revoked_at: Option<String>,
}

type Text = Option<String>;

fn now() -> String {
    format!("{:.0}", Timestamp::now())
}

impl Engine {
    /// Only the operator makes a token for someone else.
    pub async fn create_token(
        &self,
        session: &Session,
        user: &str,
        agent: Option<&str>,
        expires: Option<When>,
    ) -> Result<NewToken> {
        let event = || Event::new(session, "token.create");
        self.audited(event(), async {
            if expires.is_some_and(|when| when.timestamp() <= Timestamp::now()) {
                return Err(Error::invalid("the expiry is in the past"));
            }
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            session.require_person()?;
            let user = access.directory().user(user)?;
            if user.id != session.user && !session.is_operator() {
                return Err(Error::forbidden("you cannot make another user's token", "own-tokens")
                    .about(resource(&user.id)));
            }
            let agent = agent.map(|name| access.directory().agent(name)).transpose()?;
            let new = NewToken { id: TokenId::random(), token: format!("vs_{}", new_secret()) };
            sqlx::query(
                "INSERT INTO tokens (id, hash, user_id, agent_id, created_at, expires_at)
                 VALUES ($1, $2, $3, $4, $5, $6)",
            )
            .bind(new.id.as_str())
            .bind(hash(&new.token))
            .bind(user.id.as_str())
            .bind(agent.map(|agent| agent.id.to_string()))
            .bind(now())
            .bind(expires.map(|when| when.timestamp().to_string()))
            .execute(write.connection())
            .await?;
            let about = [resource(&new.id), resource(&user.id)];
            write
                .commit(vec![event().about(about).about(agent.map(|agent| resource(&agent.id)))])
                .await?;
            Ok(new)
        })
        .await
    }

    /// Revokes a token by its id, or by the token itself. An admin may revoke anyone's.
    pub async fn revoke_token(&self, session: &Session, token: &str) -> Result<()> {
        let event = || Event::new(session, "token.revoke");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            session.require_person()?;
            let find = sqlx::query_as("SELECT id, user_id FROM tokens WHERE id = $1 OR hash = $2");
            let id = if token.starts_with(TokenId::PREFIX) { token } else { "" };
            let found: Option<(String, String)> =
                find.bind(id).bind(hash(token)).fetch_optional(write.connection()).await?;
            let is_admin = access.require_role(session, &[Role::Admin]).is_ok();
            let (id, _) = (found.filter(|(_, user)| is_admin || user == session.user.as_str()))
                .ok_or_else(|| Error::not_found("token", "own-tokens"))?;
            let revoke = sqlx::query(
                "UPDATE tokens SET revoked_at = $1 WHERE id = $2 AND revoked_at IS NULL",
            );
            revoke.bind(now()).bind(id.as_str()).execute(write.connection()).await?;
            write.commit(vec![event().about([resource(id)])]).await
        })
        .await
    }

    /// Everyone's tokens for an admin, and otherwise the session's own.
    pub async fn list_tokens(&self, session: &Session) -> Result<Listing<Token>> {
        self.audited_read(session, "token.list", async {
            let access = self.access(session).await?;
            session.require_person()?;
            let is_admin = access.require_role(session, &[Role::Admin]).is_ok();
            let rows: Vec<(String, String, Text, String, Text, Text)> = sqlx::query_as(
                "SELECT t.id, u.name, a.name, t.created_at, t.expires_at, t.revoked_at
                 FROM tokens t JOIN users u ON u.id = t.user_id LEFT JOIN agents a ON a.id = t.agent_id
                 WHERE t.user_id = $1 OR $2 = 1 ORDER BY t.created_at, t.id",
            )
            .bind(session.user.as_str())
            .bind(i64::from(is_admin))
            .fetch_all(&self.db.pool)
            .await?;
            let token = |(id, user, agent, created_at, expires_at, revoked_at): (String, _, _, _, _, _)| {
                Token { id: id.into(), user, agent, created_at, expires_at, revoked_at }
            };
            Ok(rows.into_iter().map(token).collect())
        })
        .await
    }

    /// Whom a token stands for. Only the audit log says why one was refused.
    pub(crate) async fn redeem_token(
        &self,
        secret: &str,
    ) -> Result<(TokenId, UserId, Option<AgentId>)> {
        let refuse = |why| {
            Error::refused(Code::Unauthenticated, "the token is unknown, expired or revoked", why)
        };
        let find = sqlx::query_as(
            "SELECT id, user_id, agent_id, expires_at, revoked_at FROM tokens WHERE hash = $1",
        );
        let found: Option<(String, String, Text, Text, Text)> =
            find.bind(hash(secret)).fetch_optional(&self.db.pool).await?;
        let (id, user, agent, expires_at, revoked_at) =
            found.ok_or_else(|| refuse("unknown-token"))?;
        let expires_at = expires_at.as_deref().map(stored::<Timestamp>).transpose()?;
        if revoked_at.is_some() {
            return Err(refuse("revoked-token").about(resource(id)));
        } else if expires_at.is_some_and(|expiry| expiry <= Timestamp::now()) {
            return Err(refuse("expired-token").about(resource(id)));
        }
        Ok((id.into(), user.into(), agent.map(Into::into)))
    }
}
