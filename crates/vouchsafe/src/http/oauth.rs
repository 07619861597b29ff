//! The OAuth endpoints that programs call. Their errors have OAuth's shape, and not the API's.

use std::collections::HashSet;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::header::{CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;
use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_engine::capabilities::SessionLimits;
use vouchsafe_engine::oauth::{
    ACCESS_TOKEN_TYPE, ClientAuth, ClientMetadata, Grant, RegisteredClient, TokenRequest, Tokens,
    error_name,
};
use vouchsafe_engine::sessions::Delegation;
use vouchsafe_engine::{Engine, Error, ReasonCode, RequestId, Result};

use super::body::{json_of, read};
use super::browser::{issuer, refuse_foreign_origin};
use super::caller::{credentials, route_of};
use super::error::for_caller;
use super::form::Form;
use super::guard::request_id;
use crate::failure::Acknowledged;

pub(super) const EXCHANGE: &str = "urn:ietf:params:oauth:grant-type:token-exchange";
const JWT_TYPE: &str = "urn:ietf:params:oauth:token-type:jwt";
const NARROWING: &str =
    "domains scope context libraries auth transcript spawn spawn_agents expires_in";
const BODY_BYTES: usize = 100_000;

pub(super) struct OAuthError(Error);

#[derive(Serialize, ToSchema)]
struct OAuthFailure {
    error: &'static str,
    error_description: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<ReasonCode>,
    request_id: RequestId,
}

impl From<Error> for OAuthError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for OAuthError {
    fn into_response(self) -> Response {
        let (status, error) = for_caller(self.0);
        let (name, reason) = (error_name(&error), error.reason());
        let status = match name {
            "invalid_client" => StatusCode::UNAUTHORIZED,
            "access_denied" | "server_error" | "temporarily_unavailable" => status,
            _ => StatusCode::BAD_REQUEST,
        };
        let challenge = (status == StatusCode::UNAUTHORIZED)
            .then_some([(WWW_AUTHENTICATE, "Basic realm=\"vouchsafe\"")]);
        let body = OAuthFailure {
            error: name,
            error_description: error.to_string(),
            reason,
            request_id: request_id(),
        };
        (status, challenge, Json(body)).into_response()
    }
}

async fn submitted(engine: &Engine, request: Request) -> Result<(Parts, Form)> {
    let (parts, body) = request.into_parts();
    refuse_foreign_origin(engine, &parts).await?;
    let form = Form::read(&parts, body, BODY_BYTES).await?;
    let mut names = HashSet::new();
    if parts
        .headers
        .get(CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"application/json"))
    {
        Err(Error::invalid("send the parameters as a form, and not as JSON"))
    } else if !form.fields().all(|(name, _)| names.insert(name)) {
        Err(Error::invalid("a parameter is given twice"))
    } else {
        Ok((parts, form))
    }
}

fn required(form: &Form, name: &str) -> Result<String> {
    form.parsed(name)?.ok_or_else(|| Error::invalid(format!("{name} is missing")))
}

/// Some clients encode the id in `Basic` and some do not, and no secret of ours has a colon.
fn client(headers: &HeaderMap, form: &Form) -> Result<Option<ClientAuth>> {
    let Some(encoded) = credentials(headers, "basic") else {
        let secret = form.parsed("client_secret")?;
        return Ok(form.parsed("client_id")?.map(|id| ClientAuth { id, secret }));
    };
    let pair = STANDARD.decode(encoded).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let pair = pair.as_deref().and_then(|pair| pair.rsplit_once(':'));
    let (id, secret) =
        pair.ok_or_else(|| Error::invalid("the Basic credentials cannot be read"))?;
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    Ok(Some(ClientAuth { id: decoded(id), secret: (!secret.is_empty()).then(|| decoded(secret)) }))
}

/// OAuth has unknown parameters ignored, but a misspelt one of these would leave the token wide.
fn refuse_near_misses(form: &Form) -> Result<()> {
    let mut known = Vec::from_iter(NARROWING.split(' '));
    known.extend(SessionLimits::default().fields().map(|(name, _)| name));
    for (name, _) in form.fields().filter(|(name, _)| name.len() < 30 && !known.contains(name)) {
        if let Some(meant) =
            known.iter().find(|meant| strsim::jaro_winkler(&name.to_lowercase(), meant) > 0.9)
        {
            return Err(Error::invalid(format!("{name} is no parameter: did you mean {meant}?")));
        }
    }
    Ok(())
}

fn exchange(form: &Form) -> Result<Grant> {
    for name in ["subject_token_type", "actor_token_type", "requested_token_type"] {
        if form.given(name).is_some_and(|kind| ![ACCESS_TOKEN_TYPE, JWT_TYPE].contains(&kind)) {
            return Err(Error::invalid(format!("{name} must be {ACCESS_TOKEN_TYPE}")));
        }
    }
    refuse_near_misses(form)?;
    let mut asked = Box::<Delegation>::default();
    // An empty list asks for no domain, where a missing one asks for the parent's.
    asked.domains = form
        .get("domains")
        .map(|_| form.parsed("domains").map(Option::unwrap_or_default))
        .transpose()?;
    (asked.context, asked.libraries) = (form.parsed("context")?, form.list("libraries"));
    (asked.auth, asked.transcript) = (form.parsed("auth")?, form.parsed("transcript")?);
    (asked.spawn, asked.spawn_agents) = (form.parsed("spawn")?, form.list("spawn_agents"));
    (asked.limits, asked.expires_in) = (form.limits()?, form.parsed("expires_in")?);
    Ok(Grant::Exchange {
        subject: required(form, "subject_token")?,
        actor: form.parsed("actor_token")?,
        asked,
    })
}

/// Get an access token: by a code, a refresh token, a client's secret, or token exchange.
#[utoipa::path(post, path = "/oauth/token", security(()),
    request_body(content = Object, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, description = "The token", body = Tokens), (status = "4XX", description = "Refused", body = OAuthFailure),
        (status = 503, description = "The server is overloaded, or cannot use its database", body = Object)))]
pub(super) async fn issue_token(
    State(engine): State<Engine>,
    request: Request,
) -> Result<Json<Tokens>, OAuthError> {
    let (parts, form) = submitted(&engine, request).await?;
    let grant = match required(&form, "grant_type")?.as_str() {
        "authorization_code" => Grant::Code {
            code: required(&form, "code")?,
            verifier: required(&form, "code_verifier")?,
            redirect_uri: form.parsed("redirect_uri")?,
        },
        "refresh_token" => Grant::Refresh { token: required(&form, "refresh_token")? },
        "client_credentials" => Grant::ClientCredentials,
        EXCHANGE => exchange(&form)?,
        _ => Grant::Unsupported,
    };
    let resource = match (form.given("resource"), form.given("audience")) {
        (Some(one), Some(other)) if one != other => {
            return Err(Error::invalid("a token has one audience").into());
        }
        (one, other) => one.or(other).map(str::to_owned),
    };
    let asked = TokenRequest {
        grant,
        resource,
        client: client(&parts.headers, &form)?,
        scope: form.text("scope").into(),
    };
    Ok(Json(
        engine
            .issue_token(&issuer(&engine, &parts.headers), asked, &route_of(&parts), &request_id())
            .await?,
    ))
}

/// Give up an access token or a refresh token, which ends its session (RFC 7009).
#[utoipa::path(post, path = "/oauth/revoke", security(()),
    request_body(content = Object, content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, description = "It no longer works", body = Acknowledged), (status = "4XX", description = "Refused", body = OAuthFailure),
        (status = 503, description = "The server is overloaded, or cannot use its database", body = Object)))]
pub(super) async fn surrender_token(
    State(engine): State<Engine>,
    request: Request,
) -> Result<Json<Acknowledged>, OAuthError> {
    let (parts, form) = submitted(&engine, request).await?;
    let (site, token) = (issuer(&engine, &parts.headers), required(&form, "token")?);
    Ok(Json(engine.surrender_token(&site, &token, &route_of(&parts), request_id()).await?.into()))
}

/// Register a client (RFC 7591). It has no rights until a user consents.
#[utoipa::path(post, path = "/oauth/register", security(()), request_body = ClientMetadata,
    responses((status = 201, description = "The client", body = RegisteredClient), (status = "4XX", description = "Refused", body = OAuthFailure),
        (status = 503, description = "The server is overloaded, or cannot use its database", body = Object)))]
pub(super) async fn register_client(
    State(engine): State<Engine>,
    request: Request,
) -> Result<impl IntoResponse, OAuthError> {
    let (parts, body) = request.into_parts();
    refuse_foreign_origin(&engine, &parts).await?;
    let metadata = json_of(&read(body, BODY_BYTES).await?)?;
    Ok((
        StatusCode::CREATED,
        Json(engine.register_client(metadata, &route_of(&parts), &request_id()).await?),
    ))
}
