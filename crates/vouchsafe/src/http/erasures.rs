//! Erasure and subject access. A name travels in a body, so that it gets into no proxy's log.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::erasure::{Erasure, NewErasure, Subject, SubjectReport};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::Paging;
use super::error::{Answer, Created, Refusals};

/// See which of the caller's documents an erasure would reach.
#[utoipa::path(post, path = "/api/erasures/preview", request_body = Subject,
    responses((status = 200, description = "Nothing has changed", body = SubjectReport), Refusals))]
pub(super) async fn preview_erasure(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<SubjectReport> {
    Ok(Json(engine.preview_erasure(&session, json_body(&engine, body).await?).await?))
}

/// List the documents that name a person, and what was disclosed of them.
#[utoipa::path(post, path = "/api/subject-access", request_body = Subject,
    responses((status = 200, description = "The export", body = SubjectReport), Refusals))]
pub(super) async fn export_subject(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<SubjectReport> {
    Ok(Json(engine.export_subject(&session, json_body(&engine, body).await?).await?))
}

/// Erase a person from every document, note and log. It cannot be undone.
#[utoipa::path(post, path = "/api/erasures", request_body = NewErasure,
    responses((status = 201, description = "What was done, and what a hold defers", body = Erasure), Refusals))]
pub(super) async fn erase(Caller(engine, session): Caller, body: Body) -> Created<Erasure> {
    Ok((StatusCode::CREATED, Json(engine.erase(&session, json_body(&engine, body).await?).await?)))
}

/// List the erasures, with the sweeps of privacy topics.
#[utoipa::path(get, path = "/api/erasures", params(Paging),
    responses((status = 200, description = "The newest first", body = Listing<Erasure>), Refusals))]
pub(super) async fn list_erasures(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<Erasure>> {
    Ok(Json(engine.list_erasures(&session, paging.cursor.as_deref()).await?))
}

/// Get the report of an erasure.
#[utoipa::path(get, path = "/api/erasures/{erasure}", params(("erasure" = String, Path)),
    responses((status = 200, description = "The report", body = Erasure), Refusals))]
pub(super) async fn get_erasure(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Erasure> {
    Ok(Json(engine.erasure(&session, &id).await?))
}

/// Let imports bring an erased name again.
#[utoipa::path(post, path = "/api/erasures/{erasure}/readmit", params(("erasure" = String, Path)),
    responses((status = 200, description = "The report", body = Erasure), Refusals))]
pub(super) async fn readmit(Caller(engine, session): Caller, Named(id): Named) -> Answer<Erasure> {
    Ok(Json(engine.readmit(&session, &id).await?))
}
