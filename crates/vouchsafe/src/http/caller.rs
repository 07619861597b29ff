//! Reads who is calling, and what they sent.

use axum::body::{Body, HttpBody, to_bytes};
use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use serde::de::DeserializeOwned;
use vouchsafe_engine::{Code, Engine, Error, Result, Session};

use super::guard::request_id;

/// `route` names the route in the audit log.
pub(super) async fn session(
    engine: &Engine,
    headers: &HeaderMap,
    route: &'static str,
) -> Result<Session> {
    let credentials =
        headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let token = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    engine.token_session(token.map(|(_, token)| token.trim()), route, request_id()).await
}

pub(super) async fn json_body<T: DeserializeOwned>(engine: &Engine, body: Body) -> Result<T> {
    let limit = engine.settings().limits.json_body_bytes;
    let too_large = || {
        Error::request(
            Code::TooLarge,
            format!("the body is larger than the limit of {} MB", limit as f64 / 1e6),
        )
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let bytes = to_bytes(body, limit).await.map_err(|_| too_large())?;
    let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    // serde would also fill a struct from an array, by position.
    if !json.trim_ascii_start().starts_with(b"{") {
        return Err(Error::invalid("the body is not a JSON object"));
    }
    let mut input = serde_json::Deserializer::from_slice(json);
    let value = serde_path_to_error::deserialize(&mut input).map_err(|error| invalid(&error))?;
    input.end().map_err(|error| invalid(&error))?;
    Ok(value)
}

/// The parser's message may quote the input, which can be long.
pub(super) fn invalid(cause: &impl ToString) -> Error {
    Error::invalid(cause.to_string().chars().take(400).collect::<String>())
}
