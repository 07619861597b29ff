//! Signing in through the provider: the code flow, with PKCE and a nonce.
//!
//! The state, the nonce and the verifier all derive from one secret in the browser's cookie, so
//! nothing is stored for someone who has not yet signed in.

use serde::Deserialize;
use url::Url;
use url::form_urlencoded::byte_serialize;

use super::claims::Claims;
use super::keys::{MAX_BYTES, unavailable};
use crate::audit::{Event, resource};
use crate::clock::HOUR;
use crate::secret::{challenge, new_secret};
use crate::sign_in::{SignedIn, open};
use crate::{Code, Engine, Error, ReasonCode, RequestId, Result, outbound};

pub const CALLBACK_PATH: &str = "/sign-in/provider/callback";
/// Short, since the provider is asked again only at the next sign-in.
const SESSION_SECONDS: i64 = 12 * HOUR;

/// Where to send the browser, and the secret that it must bring back.
pub struct Departure {
    pub url: String,
    pub secret: String,
}

/// What the browser brings back. It has no `Debug`, so it cannot slip into a log.
pub struct ProviderAnswer<'a> {
    pub secret: &'a str,
    pub state: &'a str,
    pub code: Option<&'a str>,
}

#[derive(Deserialize)]
struct Issued {
    id_token: String,
    access_token: String,
}

fn derived(purpose: &str, secret: &str) -> String {
    challenge(&format!("{purpose} {secret}"))
}

fn refusal(message: &str) -> Error {
    Error::refused(Code::Unauthenticated, message, ReasonCode::ProviderRefused)
}

impl Engine {
    fn provider_client(&self) -> Result<&str> {
        self.provider()?
            .client_id
            .as_deref()
            .ok_or_else(|| Error::invalid("oidc.client_id is not set"))
    }

    pub async fn leave_for_provider(&self, site: &str) -> Result<Departure> {
        let (client, secret) = (self.provider_client()?, new_secret());
        let scopes = self
            .provider()?
            .scopes
            .as_ref()
            .map_or("profile email".into(), |scopes| scopes.join(" "));
        let url = Url::parse_with_params(
            &self.discovered(None).await?.endpoints.authorization_endpoint,
            [
                ("response_type", "code"),
                ("client_id", client),
                ("redirect_uri", &format!("{site}{CALLBACK_PATH}")),
                ("scope", &format!("openid {scopes}")),
                ("state", &derived("state", &secret)),
                ("nonce", &derived("nonce", &secret)),
                ("code_challenge", &challenge(&derived("verifier", &secret))),
                ("code_challenge_method", "S256"),
            ],
        );
        Ok(Departure { url: url.map_err(|error| unavailable(error.to_string()))?.into(), secret })
    }

    pub async fn sign_in_by_provider(
        &self,
        site: &str,
        answer: ProviderAnswer<'_>,
        tool: &str,
        request: RequestId,
    ) -> Result<SignedIn> {
        self.audited(Event::anonymous("session.sign_in", tool, &request), async {
            if answer.secret.is_empty() || answer.state != derived("state", answer.secret) {
                return Err(refusal(
                    "this sign-in was not started in this browser, or took too long",
                ));
            }
            let code = answer.code.ok_or_else(|| refusal("the provider did not sign you in"))?;
            let claims = self.redeem_providers_code(site, code, answer.secret).await?;
            let user = self.user_of(&claims, false, tool, &request).await?;
            let write = self.db.write().await?;
            if self.directory().await?.user(user.as_str())?.disabled {
                let refusal = Error::refused(
                    Code::Unauthenticated,
                    "this account is disabled",
                    ReasonCode::Disabled,
                );
                return Err(refusal.about(resource(&user)));
            }
            open(write, &user, ("provider", SESSION_SECONDS), tool, request).await
        })
        .await
    }

    async fn redeem_providers_code(&self, site: &str, code: &str, secret: &str) -> Result<Claims> {
        let (client, provider) = (self.provider_client()?, self.discovered(None).await?);
        let mut post = provider.http.post(&provider.endpoints.token_endpoint).form(&[
            ("grant_type", "authorization_code"),
            ("code", code),
            ("client_id", client),
            ("redirect_uri", &format!("{site}{CALLBACK_PATH}")),
            ("code_verifier", &derived("verifier", secret)),
        ]);
        if let Some(password) = &self.provider()?.client_secret {
            let encoded = |text: &str| String::from_iter(byte_serialize(text.as_bytes()));
            post = post.basic_auth(encoded(client), Some(encoded(password)));
        }
        let issued: Issued = (outbound::json(post, MAX_BYTES).await).map_err(|cause| {
            refusal(&format!("the provider did not take the sign-in's code: {cause}"))
        })?;
        let mut claims = self.verify_providers(&issued.id_token, &[client.into()]).await?;
        if claims.text("nonce") != Some(&derived("nonce", secret))
            || claims.text("azp").is_some_and(|party| party != client)
        {
            return Err(refusal("the provider's answer is for another sign-in"));
        }
        // Many providers give the profile and groups here alone.
        if let Some(url) = &provider.endpoints.userinfo_endpoint {
            let ask = provider.http.get(url).bearer_auth(&issued.access_token);
            let more: Claims = outbound::json(ask, MAX_BYTES).await.map_err(unavailable)?;
            if more.text("sub") != claims.text("sub") {
                return Err(refusal("the provider's answers are about two people"));
            }
            claims.fill_from(more);
        }
        Ok(claims)
    }
}
