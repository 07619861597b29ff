//! Legal holds.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use axum::response::Response;
use vouchsafe_engine::Listing;
use vouchsafe_engine::holds::{
    Hold, HoldExportQuery, HoldQuery, HoldRelease, NewClearance, NewHold,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, ApiError, Created, Refusals};
use super::saved_file;

/// List the holds on the libraries and documents that the caller knows of.
#[utoipa::path(get, path = "/api/holds", params(HoldQuery),
    responses((status = 200, description = "The newest first", body = Listing<Hold>), Refusals))]
pub(super) async fn list_holds(
    Caller(engine, session): Caller,
    Params(query): Params<HoldQuery>,
) -> Answer<Listing<Hold>> {
    Ok(Json(engine.list_holds(&session, query).await?))
}

/// Keep a library or a document from being destroyed, until the hold is released.
#[utoipa::path(post, path = "/api/holds", request_body = NewHold,
    responses((status = 201, description = "The hold", body = Hold), Refusals))]
pub(super) async fn place_hold(Caller(engine, session): Caller, body: Body) -> Created<Hold> {
    Ok((
        StatusCode::CREATED,
        Json(engine.place_hold(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Release a hold. The erasures that it deferred go ahead.
#[utoipa::path(post, path = "/api/holds/{hold}/release", params(("hold" = String, Path)), request_body = HoldRelease,
    responses((status = 200, description = "The hold", body = Hold), Refusals))]
pub(super) async fn release_hold(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Hold> {
    Ok(Json(engine.release_hold(&session, &id, json_body(&engine, body).await?).await?))
}

/// Record leave to destroy one held document.
#[utoipa::path(post, path = "/api/holds/{hold}/clearances", params(("hold" = String, Path)), request_body = NewClearance,
    responses((status = 201, description = "The hold, with its clearances", body = Hold), Refusals))]
pub(super) async fn clear_hold(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Created<Hold> {
    Ok((
        StatusCode::CREATED,
        Json(engine.clear_hold(&session, &id, json_body(&engine, body).await?).await?),
    ))
}

/// Download what is held and the caller may export, with a manifest of hashes.
#[utoipa::path(get, path = "/api/holds/export", params(HoldExportQuery),
    responses((status = 200, description = "A ZIP file", content_type = "application/zip"), Refusals))]
pub(super) async fn export_holds(
    Caller(engine, session): Caller,
    Params(query): Params<HoldExportQuery>,
) -> Result<Response, ApiError> {
    Ok(saved_file(
        "hold-export.zip",
        "application/zip".into(),
        engine.hold_archive(&session, query).await?,
    ))
}
