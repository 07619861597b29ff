//! Overlays and redactions.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::overlays::{NewOverlay, OverlayChange, OverlayQuery, OverlaySummary};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, Created, Refusals};
use super::protection::Note;
use crate::failure::Acknowledged;

/// List the overlays in the libraries that the caller manages.
#[utoipa::path(get, path = "/api/overlays", params(OverlayQuery),
    responses((status = 200, description = "By library and path", body = Listing<OverlaySummary>), Refusals))]
pub(super) async fn list_overlays(
    Caller(engine, session): Caller,
    Params(query): Params<OverlayQuery>,
) -> Answer<Listing<OverlaySummary>> {
    Ok(Json(engine.list_overlays(&session, query).await?))
}

/// Restrict a document or a part of it. A redaction is `redacted_only` with a `text`.
#[utoipa::path(post, path = "/api/overlays", request_body = NewOverlay,
    responses((status = 201, description = "The overlay", body = OverlaySummary), Refusals))]
pub(super) async fn add_overlay(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<OverlaySummary> {
    Ok((
        StatusCode::CREATED,
        Json(engine.add_overlay(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Change an overlay's grants, or confirm it after an edit that it could not follow.
#[utoipa::path(patch, path = "/api/overlays/{overlay}", params(("overlay" = String, Path)), request_body = OverlayChange,
    responses((status = 200, description = "The overlay", body = OverlaySummary), Refusals))]
pub(super) async fn change_overlay(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<OverlaySummary> {
    Ok(Json(engine.change_overlay(&session, &id, json_body(&engine, body).await?).await?))
}

/// Lift an overlay.
#[utoipa::path(delete, path = "/api/overlays/{overlay}", params(("overlay" = String, Path)), request_body = Option<Note>,
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn remove_overlay(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Acknowledged> {
    let Note { note } = json_body(&engine, body).await?;
    Ok(Json(engine.remove_overlay(&session, &id, note).await.map(drop)?.into()))
}
