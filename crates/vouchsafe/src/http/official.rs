//! Answers that are kept for reuse: official ones, and the caller's own.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::official::{
    AnswerApproval, CanonicalAnswer, CanonicalQuery, Lookup, LookupQuery, NewCanonicalAnswer,
    Withdrawal,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, Created, Refusals};
use crate::failure::Acknowledged;

/// List the official answers that the caller may see. An admin also gets those that wait or have stopped.
#[utoipa::path(get, path = "/api/canonical-answers", params(CanonicalQuery),
    responses((status = 200, description = "Proposed ones first", body = Listing<CanonicalAnswer>), Refusals))]
pub(super) async fn list_canonical_answers(
    Caller(engine, session): Caller,
    Params(query): Params<CanonicalQuery>,
) -> Answer<Listing<CanonicalAnswer>> {
    Ok(Json(engine.list_canonical_answers(&session, query).await?))
}

/// Propose one of the caller's own answers as an official one. Its sources must be canonical and fresh.
#[utoipa::path(post, path = "/api/canonical-answers", request_body = NewCanonicalAnswer,
    responses((status = 201, description = "It waits for an admin", body = CanonicalAnswer), Refusals))]
pub(super) async fn propose_answer(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<CanonicalAnswer> {
    let proposed = engine.propose_answer(&session, json_body(&engine, body).await?).await?;
    Ok((StatusCode::CREATED, Json(proposed)))
}

/// Find the answer that a question would be given from the cache, without asking it.
#[utoipa::path(get, path = "/api/canonical-answers/lookup", params(LookupQuery),
    responses((status = 200, description = "The answer, or nulls", body = Lookup), Refusals))]
pub(super) async fn look_up_answer(
    Caller(engine, session): Caller,
    Params(query): Params<LookupQuery>,
) -> Answer<Lookup> {
    Ok(Json(engine.look_up_answer(&session, query).await?))
}

/// Get a kept answer, with its sources' standing as of now.
#[utoipa::path(get, path = "/api/canonical-answers/{answer}", params(("answer" = String, Path)),
    responses((status = 200, description = "The answer", body = CanonicalAnswer), Refusals))]
pub(super) async fn get_canonical_answer(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<CanonicalAnswer> {
    Ok(Json(engine.canonical_answer(&session, &id).await?))
}

/// Delete a kept answer.
#[utoipa::path(delete, path = "/api/canonical-answers/{answer}", params(("answer" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn delete_canonical_answer(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.delete_answer(&session, &id).await?.into()))
}

/// Word an answer's question, and make it official for 90 days.
#[utoipa::path(post, path = "/api/canonical-answers/{answer}/approve", params(("answer" = String, Path)), request_body = Option<AnswerApproval>,
    responses((status = 200, description = "The answer", body = CanonicalAnswer), Refusals))]
pub(super) async fn approve_answer(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<CanonicalAnswer> {
    Ok(Json(engine.approve_answer(&session, &id, json_body(&engine, body).await?).await?))
}

/// Judge an answer against its sources as they are now. If it fails, that is a 409, and nothing changes.
#[utoipa::path(post, path = "/api/canonical-answers/{answer}/recheck", params(("answer" = String, Path)),
    responses((status = 200, description = "The answer", body = CanonicalAnswer), Refusals))]
pub(super) async fn recheck_answer(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<CanonicalAnswer> {
    Ok(Json(engine.recheck_answer(&session, &id).await?))
}

/// Withdraw an answer, or turn a proposal down.
#[utoipa::path(post, path = "/api/canonical-answers/{answer}/invalidate", params(("answer" = String, Path)), request_body = Option<Withdrawal>,
    responses((status = 200, description = "The answer", body = CanonicalAnswer), Refusals))]
pub(super) async fn invalidate_answer(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<CanonicalAnswer> {
    Ok(Json(engine.withdraw_answer(&session, &id, json_body(&engine, body).await?).await?))
}
