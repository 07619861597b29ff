//! Retention, and the record of disposals.

use axum::Json;
use axum::body::Body;
use vouchsafe_engine::Listing;
use vouchsafe_engine::disposal::Disposal;
use vouchsafe_engine::retention::{RetentionRequest, RetentionRun, Schedule, ScheduleChange};

use super::body::json_body;
use super::caller::{Caller, Params};
use super::documents::Paging;
use super::error::{Answer, Refusals};

/// Get the periods by type, and whether disposal is on.
#[utoipa::path(get, path = "/api/retention", responses((status = 200, description = "The schedule", body = Schedule), Refusals))]
pub(super) async fn get_retention(Caller(engine, session): Caller) -> Answer<Schedule> {
    Ok(Json(engine.retention(&session).await?))
}

/// Change the periods, or turn disposal on or off.
#[utoipa::path(patch, path = "/api/retention", request_body = ScheduleChange,
    responses((status = 200, description = "The schedule", body = Schedule), Refusals))]
pub(super) async fn change_retention(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<Schedule> {
    Ok(Json(engine.change_retention(&session, json_body(&engine, body).await?).await?))
}

/// Dispose of what is past its retention, or see what that would be.
#[utoipa::path(post, path = "/api/retention/runs", request_body = RetentionRequest,
    responses((status = 200, description = "What went, and what a hold kept", body = RetentionRun), Refusals))]
pub(super) async fn run_retention(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<RetentionRun> {
    Ok(Json(engine.run_retention(&session, json_body(&engine, body).await?).await?))
}

/// List the records of destroyed documents.
#[utoipa::path(get, path = "/api/disposals", params(Paging),
    responses((status = 200, description = "The newest first", body = Listing<Disposal>), Refusals))]
pub(super) async fn list_disposals(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<Disposal>> {
    Ok(Json(engine.list_disposals(&session, paging.cursor.as_deref()).await?))
}
