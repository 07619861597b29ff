//! Questions and verdicts.

use std::convert::Infallible;

use axum::Json;
use axum::body::Body;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT;
use axum::response::sse::{Event, KeepAlive};
use axum::response::{IntoResponse, Response, Sse};
use futures_util::{StreamExt, stream};
use serde_json::json;
use tokio::sync::mpsc;
use tokio::task::JoinError;
use vouchsafe_engine::answer::{self, AskRequest, ChatEvent, Listener};
use vouchsafe_engine::verify::{Report, VerifyRequest};
use vouchsafe_engine::{Error, RequestId};

use super::body::json_body;
use super::caller::{Caller, Named};
use super::error::{Answer, ApiError, Refusals};
use crate::failure::{Failure, without_faults};

/// Check an answer that anyone wrote against the documents that it cites.
#[utoipa::path(post, path = "/api/verify", request_body = VerifyRequest,
    responses((status = 200, description = "The verdict, whatever it is", body = Report), Refusals))]
pub(super) async fn verify(Caller(engine, session): Caller, body: Body) -> Answer<Report> {
    Ok(Json(engine.verify(&session, json_body(&engine, body).await?).await?))
}

fn ended<T>(outcome: Result<Result<T, Error>, JoinError>) -> Result<T, Error> {
    outcome.map_err(|error| Error::Internal(error.to_string()))?
}

/// One event of a stream.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "it only describes the answer")]
struct SentEvent {
    /// The `type` in its data.
    event: String,
    /// A `ChatEvent`, or `{type: "error", message, error}`.
    #[schema(content_media_type = "application/json")]
    data: String,
}

fn sent(event: &ChatEvent) -> Event {
    let json = serde_json::to_string(event).unwrap_or_default();
    // The tag comes first: `{"type":"token",…`
    Event::default().event(json.split('"').nth(3).unwrap_or("message")).data(&json)
}

fn failed(error: Error, request: RequestId) -> Event {
    let error = without_faults(error, &request);
    let failure = Failure::new(&error, request).error;
    let data = json!({"type": "error", "message": error.to_string(), "error": failure});
    Event::default().event("error").data(data.to_string())
}

/// Ask a question. The answer streams as server-sent events, unless `Accept` asks for JSON.
#[utoipa::path(post, path = "/api/chat", request_body = AskRequest, responses(
    (status = 200, description = "The answer and its verdict",
        content((SentEvent = "text/event-stream"), (answer::Answer = "application/json"))),
    Refusals,
))]
pub(super) async fn chat(
    Caller(engine, session): Caller,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, ApiError> {
    let request = json_body(&engine, body).await?;
    let accepts = |kind| {
        headers.get(ACCEPT).and_then(|all| all.to_str().ok()).is_some_and(|all| all.contains(kind))
    };
    let wants_json = accepts("application/json") && !accepts("text/event-stream");
    let (id, (sender, mut events)) = (session.request_id().clone(), mpsc::unbounded_channel());
    let listener = if wants_json { Listener::default() } else { Listener::new(sender) };
    // A task of its own, so that a caller who hangs up cannot keep the end from being recorded.
    let asking = tokio::spawn(async move { engine.ask(&session, request, &listener).await });
    let first = if wants_json { None } else { events.recv().await };
    let Some(first) = first else { return Ok(Json(ended(asking.await)?).into_response()) };

    let rest = stream::poll_fn(move |context| events.poll_recv(context));
    let all = stream::iter([first]).chain(rest).map(|event| sent(&event));
    let failure = stream::once(async { ended(asking.await).err().map(|error| failed(error, id)) });
    let all = all.chain(failure.filter_map(std::future::ready)).map(Ok::<_, Infallible>);
    // nginx would otherwise hold the stream back.
    Ok(([("x-accel-buffering", "no")], Sse::new(all).keep_alive(KeepAlive::default()))
        .into_response())
}

/// Get the verdict on one of the caller's saved answers, with its sources' standing as of now.
#[utoipa::path(get, path = "/api/trust-validator/{message}", params(("message" = String, Path)),
    responses((status = 200, description = "The verdict", body = Report), Refusals))]
pub(super) async fn get_verdict(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Report> {
    Ok(Json(engine.verdict_on(&session, &id).await?))
}

/// Check a saved answer again, against its sources as they are now.
#[utoipa::path(post, path = "/api/trust-validator/{message}/rerun", params(("message" = String, Path)),
    responses((status = 200, description = "The new verdict", body = Report), Refusals))]
pub(super) async fn recheck(Caller(engine, session): Caller, Named(id): Named) -> Answer<Report> {
    Ok(Json(engine.recheck(&session, &id).await?))
}
