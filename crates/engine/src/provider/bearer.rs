//! An access token of the provider, presented here.

use crate::accounts::DEFAULT_AGENT;
use crate::oauth::{Audience, TokenBounds};
use crate::sessions::{Means, Record};
use crate::{Engine, Error, ReasonCode, RequestId, Result};

impl Engine {
    /// What the provider may call us. It is never taken from the request, whose `Host` its sender
    /// chooses: a token for another local server would pass with that server's port.
    fn names_of(&self, audience: Audience) -> Vec<String> {
        let own = audience.url(&self.site(None));
        let shared = self.settings.oidc.as_ref().and_then(|oidc| oidc.audience.clone());
        [own.replace("//127.0.0.1:", "//localhost:"), own].into_iter().chain(shared).collect()
    }

    pub(crate) async fn provider_bearer(
        &self,
        token: &str,
        audiences: &[Audience],
        tool: &str,
        request: &RequestId,
    ) -> Result<(Record, TokenBounds)> {
        let settings = self.provider()?;
        let names = Vec::from_iter(audiences.iter().flat_map(|&audience| self.names_of(audience)));
        let claims = self.verify_providers(token, &names).await?;
        let is_named = |audience: &Audience| {
            self.names_of(*audience)
                .iter()
                .any(|name| claims.texts(Some("aud")).contains(&name.as_str()))
        };
        let audience = audiences.iter().copied().find(is_named).unwrap_or(Audience::Mcp);

        let client = ["act.sub", "azp", "client_id"]
            .into_iter()
            .find_map(|name| claims.text(name))
            .unwrap_or_default();
        let is_exchanged = claims.text("act.sub").is_some();
        let is_users_own = !is_exchanged
            && settings.client_id.iter().chain(&settings.user_clients).any(|id| id == client);
        // RFC 9068 has a client as its own subject. Keycloak gives it a service account instead,
        // whose name a person could take, but not the claim `clientHost`.
        let is_alone = claims.text("sub") == Some(client)
            || (claims.text("clientHost").is_some()
                && claims.text("preferred_username").is_some_and(|name| {
                    name.eq_ignore_ascii_case(&format!("service-account-{client}"))
                }));
        let user = match is_alone {
            true => None,
            false => Some(self.user_of(&claims, is_exchanged, tool, request).await?),
        };
        let directory = self.directory().await?;
        let mapped = settings.agents.get(client).map(|name| directory.agent(name)).transpose();
        let unknown = || Error::bad_token(ReasonCode::UnknownAccount);
        let agent = mapped.map_err(|_| unknown())?.or_else(|| directory.agent(client).ok());
        let mut wanted = match user {
            None => agent
                .and_then(|agent| agent.alone(Means::Provider, &directory))
                .ok_or_else(unknown)?,
            Some(user) if is_users_own => Record::new(Means::Provider, user, None),
            Some(user) => {
                let agent = agent.map_or_else(|| directory.agent(DEFAULT_AGENT), Ok)?;
                Record::new(Means::Provider, user, Some(agent.id.clone()))
            }
        };
        wanted.client = Some(client.chars().take(200).collect());
        let mut record =
            self.standing_session(wanted, Some(claims.time("iat")), tool, request).await?;
        if is_exchanged {
            record.terms.domains = claims.rights(settings)?.domains;
        }
        Ok((record, TokenBounds { audience, scope: None, expires: claims.time("exp") }))
    }
}
