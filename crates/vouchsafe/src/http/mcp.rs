//! MCP over streamable HTTP. It is stateless, so any server may answer any request.

use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::{ACCEPT, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use rmcp::transport::streamable_http_server::session::never::NeverSessionManager;
use rmcp::transport::{StreamableHttpServerConfig, StreamableHttpService};
use serde_json::{Value, json};
use vouchsafe_engine::oauth::Audience;
use vouchsafe_engine::sessions::Bearer;
use vouchsafe_engine::{Engine, Error, ReasonCode, Result, Session};

use super::body::read;
use super::browser::{issuer, refuse_foreign_origin};
use super::caller::credentials;
use super::error::for_caller;
use super::guard::request_id;
use crate::mcp::{AGENT_HEADER, Caller, Server, protocol_error};

/// Of a caller who is refused, this much is read to find the id to answer.
const REFUSED_BYTES: usize = 100_000;

async fn session(engine: &Engine, parts: &mut Parts) -> Result<Session> {
    let matter = super::matter::take(parts)?;
    refuse_foreign_origin(engine, parts).await?;
    let headers = &parts.headers;
    let bearer = Bearer {
        token: credentials(headers, "bearer"),
        site: &issuer(engine, headers),
        audience: Audience::Mcp,
        agent: headers
            .get(AGENT_HEADER)
            .map(|name| str::from_utf8(name.as_bytes()).unwrap_or_default()),
    };
    let session = engine.bearer_session(bearer, "mcp", request_id()).await?;
    engine.in_matter(&session, matter.as_deref()).await
}

/// Speak the Model Context Protocol.
#[utoipa::path(post, path = "/mcp", request_body = Object, responses(
    (status = 200, description = "A JSON-RPC answer", body = Object),
    (status = 202, description = "A notification was taken"),
    (status = 400, description = "No JSON-RPC message, or one that does not fit its headers", body = Object),
    (status = 401, description = "No valid token. `WWW-Authenticate` says where to get one", body = Object),
    (status = 403, description = "A foreign `Origin`, or a suspended session", body = Object),
    (status = 404, description = "An unknown method, or a hidden or missing matter", body = Object),
    (status = 413, description = "The body is past its limit", body = Object),
    (status = 415, description = "The `Content-Type` is not JSON's"),
    (status = 503, description = "The server is overloaded, or cannot use its database", body = Object),
))]
pub(super) async fn mcp(State(engine): State<Engine>, request: Request) -> Response {
    let (mut parts, body) = request.into_parts();
    let limit = engine.settings().limits.json_body_bytes;
    let session = session(&engine, &mut parts).await;
    let bytes = read(body, if session.is_ok() { limit } else { REFUSED_BYTES }).await;
    let (session, bytes) = match (session, bytes) {
        (Ok(session), Ok(bytes)) => (session, bytes),
        (Err(error), bytes) => {
            return refusal(&engine, &parts.headers, error, &bytes.unwrap_or_default());
        }
        (_, Err(error)) => return refusal(&engine, &parts.headers, error, &[]),
    };
    // Every answer is plain JSON, so a client need not say that it takes a stream too.
    parts.headers.insert(ACCEPT, HeaderValue::from_static("application/json, text/event-stream"));
    // The guard has checked the `Host`, and `session` the `Origin`.
    let config = StreamableHttpServerConfig::default()
        .with_legacy_session_mode(false)
        .with_json_response(true)
        .with_max_request_body_bytes(limit)
        .disable_allowed_hosts();
    let server = Server { engine, caller: Caller::Http(session) };
    let service = StreamableHttpService::new(
        move || Ok(server.clone()),
        Arc::new(NeverSessionManager::default()),
        config,
    );
    service.handle(Request::from_parts(parts, Body::from(bytes))).await.map(Body::new)
}

/// A JSON-RPC error, which a client shows to its user where it would drop any other body.
fn refusal(engine: &Engine, headers: &HeaderMap, error: Error, message: &[u8]) -> Response {
    let (status, error) = for_caller(error);
    let challenge = (status == StatusCode::UNAUTHORIZED).then(|| {
        let site = issuer(engine, headers);
        let ascii = error.to_string().replace(|c: char| !c.is_ascii(), "?");
        let cause = match error.reason() {
            Some(ReasonCode::NoToken) => String::new(),
            _ => format!("error=\"invalid_token\", error_description=\"{ascii}\", "),
        };
        [(WWW_AUTHENTICATE, format!("Bearer {cause}resource_metadata=\"{site}/.well-known/oauth-protected-resource/mcp\""))]
    });
    let id = serde_json::from_slice::<Value>(message)
        .map_or(Value::Null, |message| message["id"].clone());
    let body = json!({"jsonrpc": "2.0", "id": id, "error": protocol_error(error, &request_id())});
    (status, challenge, Json(body)).into_response()
}
