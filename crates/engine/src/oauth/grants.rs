//! The token endpoint.

use serde::Serialize;
use url::Url;
use utoipa::ToSchema;

use super::clients::{Client, unknown_client};
use super::redeem::Binding;
use super::{ACCESS_TOKEN_TYPE, Audience, ClientAuth, TokenBounds, narrowed, refusal, scope};
use crate::audit::{Event, resource};
use crate::capabilities::Pattern;
use crate::clock::now;
use crate::secret::challenge;
use crate::sessions::{Delegation, Means, Purpose};
use crate::{Engine, Error, ReasonCode, RequestId, Result, Session, SessionId};

/// None of these has `Debug`, so that no secret can slip into a log.
pub enum Grant {
    Code {
        code: String,
        verifier: String,
        redirect_uri: Option<String>,
    },
    Refresh {
        token: String,
    },
    ClientCredentials,
    /// RFC 8693. A client that shows its secret is the actor, if no token is.
    Exchange {
        subject: String,
        actor: Option<String>,
        asked: Box<Delegation>,
    },
    Unsupported,
}

pub struct TokenRequest {
    pub grant: Grant,
    pub client: Option<ClientAuth>,
    pub resource: Option<String>,
    pub scope: String,
}

#[derive(Serialize, ToSchema)]
pub struct Tokens {
    pub access_token: String,
    pub token_type: &'static str,
    pub issued_token_type: &'static str,
    pub expires_in: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<String>,
    pub scope: String,
    pub session_id: Option<SessionId>,
}

/// One request to the endpoint.
pub(super) struct Call<'a> {
    pub(super) engine: &'a Engine,
    site: &'a str,
    audience: Option<Audience>,
    pub(super) scope: Vec<Pattern>,
    pub(super) tool: &'a str,
    pub(super) request: &'a RequestId,
}

/// A session, and what its token is to be.
pub(super) struct Granted {
    pub(super) session: Session,
    pub(super) audience: Audience,
    pub(super) refresh_token: Option<String>,
}

pub(super) fn invalid_grant(message: &str) -> Error {
    refusal(ReasonCode::InvalidGrant, message)
}

impl Call<'_> {
    /// A token is never for another audience than what it comes from.
    pub(super) fn audience(&self, bound: Option<Audience>) -> Result<Audience> {
        match (self.audience, bound) {
            (Some(asked), Some(bound)) if asked != bound => Err(refusal(
                ReasonCode::InvalidTarget,
                format!("this grant is for {} alone", bound.url(self.site)),
            )),
            (asked, bound) => Ok(asked.or(bound).unwrap_or(Audience::Mcp)),
        }
    }

    /// The session in which a client with a secret acts alone.
    async fn system_session(&self, client: &Client) -> Result<Session> {
        let directory = self.engine.directory().await?;
        let agent = client
            .agent
            .as_ref()
            .filter(|_| client.secret.is_some())
            .and_then(|id| directory.agents.get(id));
        let wanted = agent
            .and_then(|agent| agent.alone(Means::ClientSecret, &directory))
            .ok_or_else(unknown_client)?;
        let record = self.engine.standing_session(wanted, None, self.tool, self.request).await?;
        let session = Session::over(vec![record], self.tool, self.request.clone())?;
        session.require_active().map(|()| session)
    }

    async fn presented(&self, token: &str) -> Result<Session> {
        let session =
            self.engine.presented(token, self.site, Audience::ALL, self.tool, self.request).await?;
        session.require_active().map(|()| session)
    }

    async fn actor(
        &self,
        token: Option<&str>,
        client: Option<&ClientAuth>,
        subject: &Session,
    ) -> Result<Option<Session>> {
        let actor = match token {
            Some(token) => self.presented(token).await?,
            None if client.is_none_or(|auth| auth.secret.is_none()) => return Ok(None),
            None => match self.engine.authenticate(client).await? {
                client if client.agent.is_some() => self.system_session(&client).await?,
                _ => return Ok(None),
            },
        };
        // The token of an agent that acts for one user says nothing of whom else it may act for.
        let is_free = actor.person().is_none_or(|user| *user == subject.user);
        if actor.agent.is_none() || actor.chain.len() > 1 || !is_free {
            return Err(invalid_grant(
                "the actor_token must be an agent's own: a system agent's, or one for the same user",
            ));
        }
        Ok(Some(actor))
    }

    /// `Err` inside has been recorded already.
    async fn grant(&self, grant: Grant, auth: Option<&ClientAuth>) -> Result<Result<Granted>> {
        let engine = self.engine;
        Ok(Ok(match grant {
            Grant::Code { code, verifier, redirect_uri } => {
                let is_proven = |binding: &Binding| {
                    let is_same = |uri: String| {
                        Url::parse(&uri).ok().map(String::from) == binding.redirect_uri
                    };
                    binding.challenge == Some(challenge(&verifier))
                        && redirect_uri.is_none_or(is_same)
                };
                self.redeem(&engine.authenticate(auth).await?, Purpose::Code, &code, is_proven)
                    .await?
            }
            Grant::Refresh { token } => {
                self.redeem(&engine.authenticate(auth).await?, Purpose::Refresh, &token, |_| true)
                    .await?
            }
            Grant::ClientCredentials => {
                let session = self.system_session(&engine.authenticate(auth).await?).await?;
                Granted { session, audience: self.audience(None)?, refresh_token: None }
            }
            Grant::Exchange { subject, actor, mut asked } => {
                let subject = self.presented(&subject).await?;
                let actor = self.actor(actor.as_deref(), auth, &subject).await?;
                let audience = self.audience(subject.token.map(|(audience, _)| audience))?;
                asked.scope.clone_from(&self.scope);
                let child = engine.delegate(&subject, actor.as_ref(), &asked).await;
                return Ok(child.map(|session| Granted { session, audience, refresh_token: None }));
            }
            Grant::Unsupported => {
                let message =
                    "use authorization_code, refresh_token, client_credentials or token exchange";
                return Err(refusal(ReasonCode::UnsupportedGrantType, message));
            }
        }))
    }

    async fn tokens(
        &self,
        Granted { session, audience, refresh_token }: Granted,
    ) -> Result<Tokens> {
        let (engine, now) = (self.engine, now());
        let access = engine.access(&session).await?;
        let capabilities = narrowed(session.capabilities(access.directory()), &self.scope)?;
        let scope = scope::spell(&capabilities);
        let end = now + i64::from(engine.settings.limits.access_token_seconds);
        let expires = session.ends().map_or(end, |ends| ends.min(end));
        let bounds = TokenBounds { audience, scope: Some(capabilities), expires };
        let access_token = engine.sign(&session, self.site, &bounds, access.directory()).await?;
        let event = Event::new(&session, "oauth.token").about(session.id().map(resource));
        engine
            .recorder
            .record(vec![event.detail("audience", audience.as_str()).detail("scope", &scope)])
            .await?;
        Ok(Tokens {
            token_type: "Bearer",
            issued_token_type: ACCESS_TOKEN_TYPE,
            expires_in: expires - now,
            session_id: session.id().cloned(),
            access_token,
            refresh_token,
            scope,
        })
    }
}

impl Engine {
    pub async fn issue_token(
        &self,
        site: &str,
        asked: TokenRequest,
        tool: &str,
        request: &RequestId,
    ) -> Result<Tokens> {
        self.audited(Event::anonymous("oauth.token", tool, request), async {
            let audience = Audience::named(asked.resource.as_deref(), site)?;
            let scope = match asked.grant {
                // Some clients repeat the scope that they first asked for, words of their own included.
                Grant::Code { .. } | Grant::Refresh { .. } => {
                    asked.scope.split(' ').filter_map(|word| word.parse().ok()).collect()
                }
                _ => scope::parse(&asked.scope)?,
            };
            let call = Call { engine: self, site, audience, scope, tool, request };
            Ok(match Box::pin(call.grant(asked.grant, asked.client.as_ref())).await? {
                Ok(granted) => Ok(call.tokens(granted).await?),
                Err(recorded) => Err(recorded),
            })
        })
        .await?
    }
}
