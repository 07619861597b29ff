//! Reading a document.

use axum::Json;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::HeaderMap;
use vouchsafe_engine::Engine;
use vouchsafe_engine::documents::Document;

use super::caller::{invalid, session};
use super::error::ApiError;
use crate::failure::Failure;

/// Get a document's text and governance.
#[utoipa::path(get, path = "/api/documents/{id}",
    params(("id" = String, Path, description = "A document's id, or `LIBRARY/PATH`")),
    responses(
        (status = 200, description = "The rendition that the caller may read", body = Document),
        (status = 400, description = "The id is not UTF-8", body = Failure),
        (status = 401, description = "No valid token", body = Failure),
        (status = 404, description = "It is hidden or missing", body = Failure),
    ),
)]
pub(super) async fn get_document(
    State(engine): State<Engine>,
    headers: HeaderMap,
    parts: Result<Path<Vec<String>>, PathRejection>,
) -> Result<Json<Document>, ApiError> {
    let session = session(&engine, &headers, "GET /api/documents/{id}").await?;
    let Path(parts) = parts.map_err(|rejection| invalid(&rejection.body_text()))?;
    Ok(Json(engine.document(&session, &parts.join("/")).await?))
}
