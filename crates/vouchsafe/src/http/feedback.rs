//! Feedback on answers.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::feedback::{Feedback, FeedbackDecision, FeedbackQuery, NewFeedback};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::{Answer, Created, Refusals};

/// Say that an answer is correct, or flag it.
#[utoipa::path(post, path = "/api/feedback", request_body = NewFeedback,
    responses((status = 201, description = "The feedback", body = Feedback), Refusals))]
pub(super) async fn give_feedback(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<Feedback> {
    let given = engine.give_feedback(&session, json_body(&engine, body).await?).await?;
    Ok((StatusCode::CREATED, Json(given)))
}

/// List the caller's own feedback, and the flags that they can decide.
#[utoipa::path(get, path = "/api/feedback", params(FeedbackQuery),
    responses((status = 200, description = "The longest waiting first", body = Listing<Feedback>), Refusals))]
pub(super) async fn list_feedback(
    Caller(engine, session): Caller,
    Params(query): Params<FeedbackQuery>,
) -> Answer<Listing<Feedback>> {
    Ok(Json(engine.list_feedback(&session, query).await?))
}

/// Close a flag as right, or let in what came through one of the caller's links.
#[utoipa::path(post, path = "/api/feedback/{feedback}/accept", params(("feedback" = String, Path)), request_body = Option<FeedbackDecision>,
    responses((status = 200, description = "The feedback", body = Feedback), Refusals))]
pub(super) async fn accept_feedback(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Feedback> {
    Ok(Json(engine.decide_feedback(&session, &id, true, json_body(&engine, body).await?).await?))
}

/// Close it as mistaken. It then counts for nothing.
#[utoipa::path(post, path = "/api/feedback/{feedback}/reject", params(("feedback" = String, Path)), request_body = Option<FeedbackDecision>,
    responses((status = 200, description = "The feedback", body = Feedback), Refusals))]
pub(super) async fn reject_feedback(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Feedback> {
    Ok(Json(engine.decide_feedback(&session, &id, false, json_body(&engine, body).await?).await?))
}
