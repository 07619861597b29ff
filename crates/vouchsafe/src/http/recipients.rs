//! What the holder of a link calls. With their session they also search and read as anyone does.

use axum::Json;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use utoipa::{IntoResponses, ToSchema};
use vouchsafe_engine::shares::{Knock, Received, Redeemed, Redemption, Ticket, UploadReceipt};
use vouchsafe_engine::{Engine, Result};

use super::body::{json_of, read};
use super::caller::{Caller, Params};
use super::documents::Paging;
use super::error::{Answer, Created, Refusals};
use super::{Form, request_id};
use crate::failure::{Acknowledged, Failure};

/// Of a caller with no credentials.
pub(crate) const STRANGERS_BYTES: usize = 100_000;

#[derive(IntoResponses)]
#[expect(dead_code, reason = "it only describes the answer")]
enum Ended {
    /// The link is used up, has expired or was revoked
    #[response(status = 410)]
    Gone(Failure),
}

async fn small_json<T: DeserializeOwned>(body: Body) -> Result<T> {
    json_of(&read(body, STRANGERS_BYTES).await?)
}

/// Redeem a link, which records one disclosure and opens one session.
#[utoipa::path(post, path = "/api/shares/redeem", request_body = Redemption, security(()),
    responses((status = 200, description = "The session", body = Redeemed), Ended, Refusals))]
pub(super) async fn redeem(State(engine): State<Engine>, body: Body) -> Answer<Redeemed> {
    let asked = small_json(body).await?;
    Ok(Json(engine.redeem(asked, "POST /api/shares/redeem", &request_id()).await?))
}

/// Have a code sent by email, or ask the sharer to be let in. It spends no redemption.
#[utoipa::path(post, path = "/api/shares/request", request_body = Knock, security(()),
    responses((status = 200, description = "What to redeem the link with", body = Ticket), Ended, Refusals))]
pub(super) async fn request_access(State(engine): State<Engine>, body: Body) -> Answer<Ticket> {
    let knock = small_json(body).await?;
    Ok(Json(engine.knock(knock, "POST /api/shares/request", &request_id()).await?))
}

/// For a recipient: their link, and the documents that it gives them now.
#[utoipa::path(get, path = "/api/shared", params(Paging),
    responses((status = 200, description = "By library and path", body = Received), Refusals))]
pub(super) async fn get_received(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Received> {
    Ok(Json(engine.received(&session, paging.cursor.as_deref()).await?))
}

/// For a recipient: end this session.
#[utoipa::path(delete, path = "/api/shared",
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn leave_share(Caller(engine, session): Caller) -> Answer<Acknowledged> {
    Ok(Json(engine.leave_share(&session).await?.into()))
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct FilesForm {
    #[schema(value_type = Vec<String>, format = Binary)]
    file: Vec<Vec<u8>>,
}

/// For a recipient: send files, which wait for the sharer.
#[utoipa::path(post, path = "/api/shared/uploads", request_body(content = FilesForm, content_type = "multipart/form-data"),
    responses((status = 200, description = "What was received, and what was not", body = UploadReceipt), Refusals))]
pub(super) async fn send_to_sharer(
    Caller(engine, session): Caller,
    request: Request,
) -> Answer<UploadReceipt> {
    let (parts, body) = request.into_parts();
    let form = Form::read(&parts, body, engine.settings().limits.upload_bytes()).await?;
    Ok(Json(engine.send_to_sharer(&session, form.files).await?))
}

#[derive(Serialize, ToSchema)]
pub(super) struct AgentToken {
    /// It works over MCP alone, and replaces any earlier one.
    token: String,
}

/// For a recipient: get a token to give to an agent.
#[utoipa::path(post, path = "/api/shared/agent-token",
    responses((status = 201, description = "The token, shown this once", body = AgentToken), Refusals))]
pub(super) async fn connect_agent(Caller(engine, session): Caller) -> Created<AgentToken> {
    Ok((StatusCode::CREATED, Json(AgentToken { token: engine.connect_agent(&session).await? })))
}
