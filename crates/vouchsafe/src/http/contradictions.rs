//! Contradictions between documents.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::contradictions::{
    Contradiction, ContradictionQuery, ContradictionReport, Resolution,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, Created, Refusals};

/// List the contradictions of which the caller reads both sides.
#[utoipa::path(get, path = "/api/contradictions", params(ContradictionQuery),
    responses((status = 200, description = "Open ones first", body = Listing<Contradiction>), Refusals))]
pub(super) async fn list_contradictions(
    Caller(engine, session): Caller,
    Params(query): Params<ContradictionQuery>,
) -> Answer<Listing<Contradiction>> {
    Ok(Json(engine.list_contradictions(&session, query).await?))
}

/// Report that two documents disagree. A pair that is known already is given as it stands.
#[utoipa::path(post, path = "/api/contradictions", request_body = ContradictionReport,
    responses((status = 201, description = "The contradiction", body = Contradiction), Refusals))]
pub(super) async fn report_contradiction(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<Contradiction> {
    let reported = engine.report_contradiction(&session, json_body(&engine, body).await?).await?;
    Ok((StatusCode::CREATED, Json(reported)))
}

/// Get a contradiction, with the words of both sides.
#[utoipa::path(get, path = "/api/contradictions/{contradiction}", params(("contradiction" = String, Path)),
    responses((status = 200, description = "The contradiction", body = Contradiction), Refusals))]
pub(super) async fn get_contradiction(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Contradiction> {
    Ok(Json(engine.contradiction(&session, &id).await?))
}

/// Choose the side that is right, or say that both are.
#[utoipa::path(post, path = "/api/contradictions/{contradiction}/resolve", params(("contradiction" = String, Path)), request_body = Resolution,
    responses((status = 200, description = "The contradiction", body = Contradiction), Refusals))]
pub(super) async fn resolve_contradiction(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Contradiction> {
    Ok(Json(engine.resolve_contradiction(&session, &id, json_body(&engine, body).await?).await?))
}
