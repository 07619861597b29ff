//! Exports, and the stamps and questions that they may need.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_engine::Listing;
use vouchsafe_engine::egress::{
    self, Export, ExportRequest, NewStamp, Question, StampQuery, StampSummary,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::Paging;
use super::error::{Answer, Created, Refusals};
use crate::failure::Acknowledged;

/// Get a copy of a document's text for a destination. A 409 `E_PARKED` waits on a question.
#[utoipa::path(post, path = "/api/exports", request_body = ExportRequest,
    responses((status = 200, description = "The copy", body = Export), Refusals))]
pub(super) async fn export(Caller(engine, session): Caller, body: Body) -> Answer<Export> {
    Ok(Json(engine.export(&session, json_body(&engine, body).await?).await?))
}

/// List the stamps on the documents that the caller could stamp.
#[utoipa::path(get, path = "/api/stamps", params(StampQuery),
    responses((status = 200, description = "By document", body = Listing<StampSummary>), Refusals))]
pub(super) async fn list_stamps(
    Caller(engine, session): Caller,
    Params(query): Params<StampQuery>,
) -> Answer<Listing<StampSummary>> {
    Ok(Json(engine.list_stamps(&session, query).await?))
}

/// Let a document go to an outside destination, as far as policy allows now.
#[utoipa::path(post, path = "/api/stamps", request_body = NewStamp,
    responses((status = 201, description = "The stamp", body = StampSummary), Refusals))]
pub(super) async fn add_stamp(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<StampSummary> {
    Ok((
        StatusCode::CREATED,
        Json(engine.add_stamp(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Take a stamp back.
#[utoipa::path(delete, path = "/api/stamps/{stamp}", params(("stamp" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn revoke_stamp(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.revoke_stamp(&session, &id).await?.into()))
}

/// List the caller's own questions, and those that they can answer.
#[utoipa::path(get, path = "/api/questions", params(Paging),
    responses((status = 200, description = "Open ones first", body = Listing<Question>), Refusals))]
pub(super) async fn list_questions(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<Question>> {
    Ok(Json(engine.list_questions(&session, paging.cursor.as_deref()).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Answering {
    #[schema(inline)]
    answer: egress::Answer,
}

/// Answer a question. The export is then repeated, and decided anew.
#[utoipa::path(post, path = "/api/questions/{question}/answer", params(("question" = String, Path)), request_body = Answering,
    responses((status = 200, description = "The question", body = Question), Refusals))]
pub(super) async fn answer_question(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Question> {
    let Answering { answer } = json_body(&engine, body).await?;
    Ok(Json(engine.answer_question(&session, &id, answer).await?))
}
