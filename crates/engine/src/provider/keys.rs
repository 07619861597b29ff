//! The provider's endpoints and keys, and the check of what it has signed.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{AlgorithmFamily, DecodingKey, Header, Validation};
use reqwest::Client;
use serde::Deserialize;
use serde_json::Value;
use tokio::sync::Mutex;
use url::Url;

use super::claims::Claims;
use crate::clock::now;
use crate::oauth::token_refusal;
use crate::outbound::{self, is_secure};
use crate::{Code, Engine, Error, ReasonCode, Result};

/// How long a key that the provider has withdrawn is still taken.
const FRESH: Duration = Duration::from_secs(300);
/// Anyone can name an unknown key, and must not be able to flood the provider that way.
const PAUSE: Duration = Duration::from_secs(1);
const CLOCK_SKEW_SECONDS: u64 = 5;
pub(super) const MAX_BYTES: usize = 1_000_000;

#[derive(Default)]
pub(crate) struct KeyCache(Mutex<Option<(Instant, Fetched)>>);

type Fetched = Result<Arc<Discovered>, String>;

#[derive(Deserialize)]
pub(super) struct Endpoints {
    pub(super) issuer: String,
    pub(super) authorization_endpoint: String,
    pub(super) token_endpoint: String,
    pub(super) userinfo_endpoint: Option<String>,
    jwks_uri: String,
}

pub(super) struct Discovered {
    pub(super) http: Client,
    pub(super) endpoints: Endpoints,
    keys: Vec<Jwk>,
}

impl Discovered {
    async fn fetch(issuer: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct KeySet {
            keys: Vec<Value>,
        }
        let issuer = issuer.trim_end_matches('/');
        let url = Url::parse(&format!("{issuer}/.well-known/openid-configuration"))
            .map_err(|error| error.to_string())?;
        let http = outbound::client_for(&url).build().map_err(|error| error.to_string())?;
        let endpoints: Endpoints = outbound::json(http.get(url), MAX_BYTES).await?;
        let Endpoints {
            authorization_endpoint, token_endpoint, userinfo_endpoint, jwks_uri, ..
        } = &endpoints;
        let are_secure = [authorization_endpoint, token_endpoint, jwks_uri]
            .into_iter()
            .chain(userinfo_endpoint)
            .all(|url| Url::parse(url).is_ok_and(|url| is_secure(&url)));
        if endpoints.issuer.trim_end_matches('/') != issuer {
            return Err("it names another issuer than oidc.issuer".into());
        } else if !are_secure {
            return Err("one of its endpoints is not https".into());
        }
        // One key of a kind that we do not know must not cost us the others.
        let published: KeySet = outbound::json(http.get(jwks_uri), MAX_BYTES).await?;
        let keys =
            published.keys.into_iter().filter_map(|key| serde_json::from_value::<Jwk>(key).ok());
        let signing = keys.filter(|key| {
            matches!(key.common.public_key_use, None | Some(PublicKeyUse::Signature))
        });
        Ok(Self { keys: signing.collect(), http, endpoints })
    }

    fn key(&self, header: &Header) -> Option<DecodingKey> {
        let named =
            self.keys.iter().filter(|key| header.kid.is_none() || key.common.key_id == header.kid);
        let mut usable = named.filter_map(|key| DecodingKey::from_jwk(key).ok());
        // A published key is no secret, so it must never serve as one.
        usable.find(|key| {
            key.family() != AlgorithmFamily::Hmac && key.family().algorithms().contains(&header.alg)
        })
    }
}

pub(super) fn unavailable(cause: String) -> Error {
    Error::request(Code::Unavailable, format!("the sign-in provider cannot be used: {cause}"))
}

impl Engine {
    /// It is fetched again when it is stale, or lacks the key of `header`.
    pub(super) async fn discovered(&self, header: Option<&Header>) -> Result<Arc<Discovered>> {
        let mut cache = self.provider_keys.0.lock().await;
        let is_enough =
            |found: &Arc<Discovered>| header.is_none_or(|header| found.key(header).is_some());
        let usable = cache.as_ref().filter(|(at, found)| {
            at.elapsed() < if found.as_ref().is_ok_and(is_enough) { FRESH } else { PAUSE }
        });
        if let Some((_, found)) = usable {
            return found.clone().map_err(unavailable);
        }
        let found = Discovered::fetch(&self.provider()?.issuer).await.map(Arc::new);
        *cache = Some((Instant::now(), found.clone()));
        found.map_err(unavailable)
    }

    /// For `doctor`: how many keys the provider signs with.
    pub(crate) async fn count_provider_keys(&self) -> Result<usize> {
        Ok(self.discovered(None).await?.keys.len())
    }

    pub(super) async fn verify_providers(
        &self,
        token: &str,
        audiences: &[String],
    ) -> Result<Claims> {
        let header = jsonwebtoken::decode_header(token).map_err(|error| token_refusal(&error))?;
        let provider = self.discovered(Some(&header)).await?;
        let key =
            provider.key(&header).ok_or_else(|| Error::bad_token(ReasonCode::BadSignature))?;
        let mut rules = Validation::new(header.alg);
        (rules.leeway, rules.validate_nbf) = (CLOCK_SKEW_SECONDS, true);
        rules.set_required_spec_claims(&["iss", "sub", "aud", "exp"]);
        rules.set_issuer(&[&provider.endpoints.issuer]);
        rules.set_audience(audiences);
        let claims: Claims = jsonwebtoken::decode(token, &key, &rules)
            .map_err(|error| token_refusal(&error))?
            .claims;
        // The allowance for skew is for a token that seems not to have begun.
        if claims.time("exp") <= now() {
            return Err(token_refusal(&ErrorKind::ExpiredSignature.into()));
        }
        Ok(claims)
    }
}
