//! A client's request for authorisation, and the redirect that answers it.

use url::Url;

use super::clients::Client;
use super::redeem::Binding;
use super::redirects::is_registered;
use super::{Audience, error_name, refusal};
use crate::{Engine, Error, ReasonCode, Result, Session};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AuthorizationRequest {
    pub client_id: Option<String>,
    pub redirect_uri: Option<String>,
    pub response_type: Option<String>,
    pub code_challenge: Option<String>,
    pub code_challenge_method: Option<String>,
    pub resource: Option<String>,
    pub scope: Option<String>,
    pub state: Option<String>,
}

/// A request whose redirect address is the client's own, so that errors may be sent there.
pub(super) struct Checked<'a> {
    pub(super) request: &'a AuthorizationRequest,
    site: &'a str,
    pub(super) client: Client,
    pub(super) redirect: Url,
}

impl AuthorizationRequest {
    /// Each with its name, as the query has it.
    pub fn fields(&mut self) -> [(&'static str, &mut Option<String>); 8] {
        [
            ("client_id", &mut self.client_id),
            ("redirect_uri", &mut self.redirect_uri),
            ("response_type", &mut self.response_type),
            ("code_challenge", &mut self.code_challenge),
            ("code_challenge_method", &mut self.code_challenge_method),
            ("resource", &mut self.resource),
            ("scope", &mut self.scope),
            ("state", &mut self.state),
        ]
    }
}

impl Checked<'_> {
    pub(super) fn binding(&self) -> Result<Binding> {
        let request = self.request;
        if request.response_type.as_deref() != Some("code") {
            return Err(refusal(
                ReasonCode::UnsupportedResponseType,
                "response_type must be `code`",
            ));
        }
        let is_digest = |text: &String| {
            text.len() == 43
                && text.bytes().all(|c| c.is_ascii_alphanumeric() || b"-_".contains(&c))
        };
        let challenge = request.code_challenge.clone().filter(is_digest);
        let challenge =
            challenge.filter(|_| request.code_challenge_method.as_deref() == Some("S256"));
        Ok(Binding {
            challenge: Some(challenge.ok_or_else(|| {
                Error::invalid("PKCE is required, with code_challenge_method S256")
            })?),
            audience: Audience::named(request.resource.as_deref(), self.site)?
                .unwrap_or(Audience::Mcp),
            redirect_uri: Some(self.redirect.to_string()),
        })
    }

    /// `iss` lets a client of several servers tell which one has answered (RFC 9207).
    pub(super) fn answer(&self, pairs: &[(&str, &str)]) -> String {
        let mut url = self.redirect.clone();
        let state = self.request.state.as_deref().map(|state| ("state", state));
        url.query_pairs_mut().extend_pairs(pairs).extend_pairs(state).append_pair("iss", self.site);
        url.into()
    }

    pub(super) fn failure(&self, error: &Error) -> String {
        self.answer(&[("error", error_name(error)), ("error_description", &error.to_string())])
    }
}

impl Engine {
    pub(super) async fn checked<'a>(
        &self,
        session: &Session,
        site: &'a str,
        request: &'a AuthorizationRequest,
    ) -> Result<Checked<'a>> {
        session.require_person().and(session.browser())?;
        let id = request
            .client_id
            .as_deref()
            .ok_or_else(|| Error::invalid("the request has no client_id"))?;
        let client = self.client(id).await?;
        let only = client.redirect_uris.first().filter(|_| client.redirect_uris.len() == 1);
        let asked = request
            .redirect_uri
            .as_ref()
            .or(only)
            .filter(|uri| is_registered(&client.redirect_uris, uri));
        let redirect = asked.and_then(|uri| Url::parse(uri).ok()).ok_or_else(|| {
            refusal(
                ReasonCode::InvalidRedirectUri,
                "the client asks to be answered at an address that is not its own",
            )
        })?;
        Ok(Checked { request, site, client, redirect })
    }
}
