//! What a client reads to find out how to get a token. None of it needs one.

use axum::Json;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use serde_json::{Value, json};
use vouchsafe_engine::capabilities::Capability;
use vouchsafe_engine::oauth::Audience;
use vouchsafe_engine::{Code, Engine, Error};

use super::browser::issuer;
use super::caller::Named;
use super::error::{Answer, ApiError};
use super::oauth::EXCHANGE;

fn scopes() -> Vec<Capability> {
    Capability::ALL.iter().copied().filter(|one| one.is_for_agents()).collect()
}

/// Say who issues tokens for `/mcp` or `/api` (RFC 9728).
#[utoipa::path(get, path = "/.well-known/oauth-protected-resource/{audience}", security(()),
    params(("audience" = inline(Audience), Path)),
    responses((status = 200, description = "Its metadata", body = Object), (status = 404, description = "No such resource")))]
pub(super) async fn resource_metadata(
    State(engine): State<Engine>,
    Named(name): Named,
    headers: HeaderMap,
) -> Answer<Value> {
    // Some clients ask at the root, and mean the MCP server.
    let audience = if name.is_empty() { Ok(Audience::Mcp) } else { name.parse() };
    let audience = audience.map_err(|_| Error::request(Code::NotFound, "no such route"))?;
    let site = issuer(&engine, &headers);
    Ok(Json(json!({
        "resource": audience.url(&site),
        "resource_name": "Vouchsafe",
        "authorization_servers": [site],
        "scopes_supported": scopes(),
        "bearer_methods_supported": ["header"],
    })))
}

/// Describe the built-in authorisation server (RFC 8414).
#[utoipa::path(get, path = "/.well-known/oauth-authorization-server", security(()),
    responses((status = 200, description = "Its metadata", body = Object)))]
pub(super) async fn server_metadata(
    State(engine): State<Engine>,
    headers: HeaderMap,
) -> Json<Value> {
    let site = issuer(&engine, &headers);
    Json(json!({
        "issuer": site,
        "authorization_endpoint": format!("{site}/oauth/authorize"),
        "token_endpoint": format!("{site}/oauth/token"),
        "registration_endpoint": format!("{site}/oauth/register"),
        "revocation_endpoint": format!("{site}/oauth/revoke"),
        "jwks_uri": format!("{site}/oauth/jwks"),
        "scopes_supported": scopes(),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query"],
        "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials", EXCHANGE],
        "token_endpoint_auth_methods_supported": ["none", "client_secret_basic", "client_secret_post"],
        "revocation_endpoint_auth_methods_supported": ["none"],
        "code_challenge_methods_supported": ["S256"],
        "client_id_metadata_document_supported": true,
        "authorization_response_iss_parameter_supported": true,
    }))
}

/// Get the public key that signs access tokens.
#[utoipa::path(get, path = "/oauth/jwks", security(()),
    responses((status = 200, description = "A JSON Web Key Set", body = Object)))]
pub(super) async fn signing_keys(
    State(engine): State<Engine>,
) -> Result<impl IntoResponse, ApiError> {
    Ok(Json(engine.published_keys().await?))
}
