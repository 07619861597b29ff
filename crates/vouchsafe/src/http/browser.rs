//! What a browser's requests carry: cookies, and proof that they come from our own pages.

use axum::http::header::{COOKIE, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue};
use sha2::{Digest, Sha256};
use vouchsafe_engine::{Code, Engine, Error, Result};

use super::{request_id, route_of};

pub(crate) const CSRF_HEADER: &str = "x-csrf-token";

fn header(headers: &HeaderMap, name: impl axum::http::header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

fn is_https(engine: &Engine, headers: &HeaderMap) -> bool {
    engine.settings().has_https() || header(headers, super::proxy::PROTOCOL) == Some("https")
}

/// Where the caller reached the server. The guard has checked the `Host`.
pub(crate) fn site(engine: &Engine, headers: &HeaderMap) -> String {
    let scheme = if is_https(engine, headers) { "https" } else { "http" };
    format!("{scheme}://{}", header(headers, HOST).unwrap_or_default())
}

/// The address that tokens are issued from and for.
pub(crate) fn issuer(engine: &Engine, headers: &HeaderMap) -> String {
    engine.site(Some(&site(engine, headers)))
}

fn is_our_origin(engine: &Engine, headers: &HeaderMap, origin: &str) -> bool {
    origin.split_once("://").map(|(_, host)| host) == header(headers, HOST)
        || engine.settings().public_url.as_deref() == Some(origin)
}

/// For the routes that programs call. They send no `Origin`, and another site's page must not call them.
pub(super) async fn refuse_foreign_origin(engine: &Engine, parts: &Parts) -> Result<()> {
    let is_ours = |origin: &HeaderValue| {
        origin.to_str().is_ok_and(|origin| is_our_origin(engine, &parts.headers, origin))
    };
    match parts.headers.get_all(ORIGIN).iter().all(is_ours) {
        true => Ok(()),
        false => engine.refuse_origin(&route_of(parts), &request_id()).await,
    }
}

pub(crate) fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let lines = headers.get_all(COOKIE).iter().map(|line| line.as_bytes());
    // Another program on this host may have set a cookie that is not ASCII.
    let mut pairs = lines
        .flat_map(|line| line.split(|&byte| byte == b';'))
        .filter_map(|pair| str::from_utf8(pair).ok());
    pairs.find_map(|pair| pair.trim().strip_prefix(name)?.strip_prefix('='))
}

/// A cookie that holds a secret.
#[derive(Clone, Copy)]
pub(crate) struct Secret<'n>(pub(crate) &'n str);

pub(crate) const SESSION: Secret = Secret("vouchsafe");
/// The id of the active matter. It opens nothing that its holder is no member of.
pub(crate) const MATTER: Secret = Secret("vouchsafe_matter");
/// Held while the browser is away at the outside provider.
pub(crate) const DEPARTURE: Secret = Secret("vouchsafe_sign_in");

impl Secret<'_> {
    /// The prefix stops another subdomain from setting it, and needs HTTPS.
    fn name(self, engine: &Engine, headers: &HeaderMap) -> String {
        format!("{}{}", if is_https(engine, headers) { "__Host-" } else { "" }, self.0)
    }

    pub(crate) fn read<'a>(self, engine: &Engine, headers: &'a HeaderMap) -> Option<&'a str> {
        cookie(headers, &self.name(engine, headers)).filter(|secret| !secret.is_empty())
    }

    /// A `Set-Cookie` value. No seconds clear the cookie.
    pub(crate) fn set(
        self,
        engine: &Engine,
        headers: &HeaderMap,
        secret: &str,
        seconds: i64,
    ) -> String {
        let secure = if is_https(engine, headers) { "; Secure" } else { "" };
        format!(
            "{}={secret}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}",
            self.name(engine, headers)
        )
    }
}

/// Only a page that was served to this session knows it, and it does not give the secret away.
pub(crate) fn csrf_token(secret: &str) -> String {
    hex::encode(Sha256::new().chain_update("csrf ").chain_update(secret).finalize())
}

/// Refuses a request that another site may have made. `proof` is the cookie's secret and the token
/// that came with it; the sign-in forms have none, and rely on what the browser says.
pub(crate) fn require_own_page(
    engine: &Engine,
    headers: &HeaderMap,
    proof: Option<(&str, &str)>,
) -> Result<()> {
    let is_same_origin = match (header(headers, "sec-fetch-site"), header(headers, ORIGIN)) {
        (Some(site), _) => matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => is_our_origin(engine, headers, origin),
        (None, None) => true,
    };
    // Hashes are compared, so the time taken says nothing about the token.
    let is_proven = proof
        .is_none_or(|(secret, token)| Sha256::digest(csrf_token(secret)) == Sha256::digest(token));
    if is_same_origin && is_proven {
        return Ok(());
    }
    Err(Error::request(
        Code::Forbidden,
        "this request did not come from a current page of this site",
    )
    .with_help("open the page again, and repeat it"))
}
