//! What happens around every request: an id, the `Host` check, and headers that keep answers private.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, HOST, HeaderName, REFERRER_POLICY,
    X_CONTENT_TYPE_OPTIONS, X_FRAME_OPTIONS,
};
use axum::http::uri::Authority;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use vouchsafe_engine::{Code, Error, RequestId, Settings};

use super::error::ApiError;

/// No inline script or style, and nothing from or to another site.
pub(crate) const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

tokio::task_local! {
    static REQUEST_ID: RequestId;
}

pub(crate) fn request_id() -> RequestId {
    REQUEST_ID.try_with(RequestId::clone).unwrap_or_else(|_| RequestId::random())
}

/// The hosts that the server answers to. A web page can point its own name at loopback, and would
/// then be the same origin as this server.
pub(super) struct Hosts {
    address: IpAddr,
    names: Vec<String>,
}

impl Hosts {
    pub(super) fn new(address: IpAddr, settings: &Settings) -> Self {
        let public = settings.public_url.iter().filter_map(|url| Some(url.split_once("://")?.1));
        let allowed = settings.allowed_hosts.iter().map(String::as_str).chain(public);
        let names = allowed.filter_map(host_of).chain(["localhost".to_owned()]);
        Self { address, names: names.collect() }
    }

    fn allow(&self, header: &str) -> bool {
        host_of(header).is_some_and(|host| {
            // An address cannot be pointed elsewhere, so on all interfaces any address will do.
            let is_ours = |ip: IpAddr| {
                ip.is_loopback() || ip == self.address || self.address.is_unspecified()
            };
            self.names.contains(&host) || host.parse().is_ok_and(is_ours)
        })
    }
}

fn host_of(text: &str) -> Option<String> {
    let authority: Authority = text.parse().ok().filter(|_| !text.contains('@'))?;
    Some(authority.host().trim_matches(['[', ']']).trim_end_matches('.').to_lowercase())
}

pub(super) async fn guard(
    State(hosts): State<Arc<Hosts>>,
    request: Request,
    next: Next,
) -> Response {
    let id = RequestId::random();
    let host = request.headers().get(HOST).and_then(|host| host.to_str().ok());
    let is_allowed = host.is_some_and(|host| hosts.allow(host));
    let answer = async {
        if is_allowed {
            return next.run(request).await;
        }
        let error = Error::request(Code::Forbidden, "this server does not answer to that Host");
        ApiError::from(error.with_help("add the name to allowed_hosts in vouchsafe.toml"))
            .into_response()
    };
    let mut response = REQUEST_ID.scope(id.clone(), answer).await;
    let headers = response.headers_mut();
    for (name, value) in [
        (CACHE_CONTROL, "no-store"),
        (CONTENT_SECURITY_POLICY, POLICY),
        (REFERRER_POLICY, "same-origin"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (X_FRAME_OPTIONS, "DENY"),
        // Another site could otherwise learn from an `<img>` whether a document is readable.
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
    ] {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    if let Ok(id) = id.as_str().parse() {
        headers.insert("x-request-id", id);
    }
    response
}
