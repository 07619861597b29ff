//! Tokens that a user makes for a program. Each is a session, under the token's id.

use serde::Serialize;
use utoipa::ToSchema;

use super::Role;
use crate::audit::{Event, resource};
use crate::capabilities::{CapabilityPolicy, SessionLimits};
use crate::clock::{now, timestamp};
use crate::sessions::{Means, Purpose, Record, SessionState, Terms};
use crate::{Engine, Error, Listing, ReasonCode, Result, Session, TokenId, When};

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
    pub state: SessionState,
    pub created_at: String,
    pub expires_at: Option<String>,
    pub revoked_at: Option<String>,
}

/// How a token is to be narrower than its user and agent.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TokenTerms {
    pub expires: Option<When>,
    pub capabilities: CapabilityPolicy,
    pub limits: SessionLimits,
    /// The library to pin it to. It then works in that matter, and can name no other.
    pub matter: Option<String>,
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
        self.create_token_on(session, user, agent, TokenTerms { expires, ..TokenTerms::default() })
            .await
    }

    /// As [`Engine::create_token`], on terms.
    pub async fn create_token_on(
        &self,
        session: &Session,
        user: &str,
        agent: Option<&str>,
        terms: TokenTerms,
    ) -> Result<NewToken> {
        let event = || Event::new(session, "token.create");
        self.audited(event(), async {
            let TokenTerms { expires, capabilities, limits, matter } = terms;
            let expires = expires.map(|when| when.timestamp().as_second());
            if expires.is_some_and(|end| end <= now()) {
                return Err(Error::invalid("the expiry is in the past"));
            } else if capabilities.inherit.is_some() {
                return Err(Error::invalid(
                    "a token inherits from its own agent, and from no other",
                ));
            }
            capabilities.check().and(limits.check())?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            session.require_person()?;
            let user = access.directory().person(user)?;
            if user.id != session.user && !session.is_operator() {
                return Err(Error::forbidden(
                    "you cannot make another user's token",
                    ReasonCode::OwnTokens,
                )
                .about(resource(&user.id)));
            }
            let agent = agent.map(|name| access.directory().agent(name)).transpose()?;
            let matter = matter
                .map(|name| Ok::<_, Error>(access.known_library(session, &name)?.id.clone()))
                .transpose()?;
            let id = TokenId::random();
            let record = Record {
                id: id.to_string().into(),
                terms: Terms { capabilities, limits, matter: matter.clone(), ..Terms::default() },
                expires,
                ..Record::new(Means::Token, user.id.clone(), agent.map(|agent| agent.id.clone()))
            };
            record.open(&mut write).await?;
            let token = Purpose::Token.issue(&mut write, &record, "").await?;
            let about = [resource(&id), resource(&user.id)].into_iter().chain(matter.map(resource));
            write
                .commit(vec![event().about(about).about(agent.map(|agent| resource(&agent.id)))])
                .await?;
            Ok(NewToken { id, token })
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
            let found = match token.starts_with(TokenId::PREFIX) {
                true => Record::find(write.connection(), token).await?,
                false => {
                    Purpose::Token.find(write.connection(), token).await?.map(|found| found.session)
                }
            };
            let is_admin = access.require_role(session, &[Role::Admin]).is_ok();
            let record = (found.filter(|record| is_admin || record.user == session.user))
                .ok_or_else(|| Error::not_found("token", "own-tokens"))?;
            let id = record.id.clone();
            let below = record
                .revoke(&mut write, &session.user)
                .await?
                .into_iter()
                .filter(|one| *one != id);
            write.commit(vec![event().about([resource(&id)]).about(below.map(resource))]).await
        })
        .await
    }

    /// Everyone's tokens for an admin, and otherwise the session's own.
    pub async fn list_tokens(&self, session: &Session) -> Result<Listing<Token>> {
        self.audited_read(session, "token.list", async {
            let access = self.access(session).await?;
            session.require_person()?;
            let is_admin = access.require_role(session, &[Role::Admin]).is_ok();
            let mut connection = self.db.pool.acquire().await?;
            let records =
                Record::select(&mut connection, "means = $1", Means::Token.as_str()).await?;
            let time = |seconds| timestamp(seconds).to_string();
            let token = |record: Record| Token {
                id: record.id.to_string().into(),
                user: access.directory().name_of(&record.user),
                agent: access.directory().agent_name(record.agent.as_ref()),
                state: record.state_now(),
                created_at: time(record.created),
                expires_at: record.expires.map(time),
                revoked_at: record
                    .changed
                    .filter(|_| record.state == SessionState::Revoked)
                    .map(time),
            };
            Ok(records
                .into_iter()
                .filter(|record| is_admin || record.user == session.user)
                .map(token)
                .collect())
        })
        .await
    }
}
