//! Sessions, and what each may do.

use axum::Json;
use vouchsafe_engine::Listing;
use vouchsafe_engine::capabilities::Allowance;
use vouchsafe_engine::sessions::{SessionQuery, SessionState, SessionSummary, Transcript};

use super::caller::{Caller, Named, Params};
use super::documents::Paging;
use super::error::{Answer, Refusals};

/// Say who the caller is, and what it may do.
#[utoipa::path(get, path = "/api/capabilities",
    responses((status = 200, description = "Its capabilities and limits", body = Allowance), Refusals))]
pub(super) async fn get_allowance(Caller(engine, session): Caller) -> Answer<Allowance> {
    Ok(Json(engine.allowance(&session).await?))
}

/// List the caller's sessions or, for an auditor, everyone's.
#[utoipa::path(get, path = "/api/sessions", params(SessionQuery),
    responses((status = 200, description = "Newest first", body = Listing<SessionSummary>), Refusals))]
pub(super) async fn list_sessions(
    Caller(engine, session): Caller,
    Params(query): Params<SessionQuery>,
) -> Answer<Listing<SessionSummary>> {
    Ok(Json(engine.list_sessions(&session, query).await?))
}

/// Get a session, with what it has asked and been given.
#[utoipa::path(get, path = "/api/sessions/{session}", params(("session" = String, Path), Paging),
    responses((status = 200, description = "Its transcript", body = Transcript), Refusals))]
pub(super) async fn get_transcript(
    Caller(engine, session): Caller,
    Named(id): Named,
    Params(paging): Params<Paging>,
) -> Answer<Transcript> {
    Ok(Json(engine.transcript(&session, &id, paging.cursor.as_deref()).await?))
}

/// Stop a session and its sub-agents, until it is resumed.
#[utoipa::path(post, path = "/api/sessions/{session}/suspend", params(("session" = String, Path)),
    responses((status = 200, description = "The session", body = SessionSummary), Refusals))]
pub(super) async fn suspend_session(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<SessionSummary> {
    Ok(Json(engine.set_session_state(&session, &id, SessionState::Suspended).await?))
}

/// Let a suspended session go on.
#[utoipa::path(post, path = "/api/sessions/{session}/resume", params(("session" = String, Path)),
    responses((status = 200, description = "The session", body = SessionSummary), Refusals))]
pub(super) async fn resume_session(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<SessionSummary> {
    Ok(Json(engine.set_session_state(&session, &id, SessionState::Active).await?))
}

/// End a session and its sub-agents for good.
#[utoipa::path(post, path = "/api/sessions/{session}/revoke", params(("session" = String, Path)),
    responses((status = 200, description = "The session", body = SessionSummary), Refusals))]
pub(super) async fn revoke_session(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<SessionSummary> {
    Ok(Json(engine.set_session_state(&session, &id, SessionState::Revoked).await?))
}
