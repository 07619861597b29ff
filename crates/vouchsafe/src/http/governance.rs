//! The workflow, the review queue, and how far a document can be trusted.

use axum::Json;
use axum::body::Body;
use axum::response::{IntoResponse, Response};
use utoipa::openapi::OpenApi;
use vouchsafe_engine::documents::Saved;
use vouchsafe_engine::governance::{QueueItem, QueueQuery, Step, StepRequest, Trust};
use vouchsafe_engine::{Code, Error, Listing};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::DocumentName;
use super::error::{Answer, ApiError, Refusals};

const PATTERN: &str = "/api/documents/{id}/{step}";
const STEPS: [(&str, &str); 5] = [
    ("review", "Confirm that a document is still true."),
    ("approve", "Approve a document's current text. It is approved when all its approvers have."),
    ("canonicalize", "Make an approved document the source of truth."),
    ("deprecate", "Retire a document, and name the one that replaces it."),
    ("restore", "Bring a document back from the recycle bin."),
];

#[utoipa::path(post, path = "/api/documents/{id}/{step}", params(DocumentName), request_body = Option<StepRequest>,
    responses((status = 200, description = "The document as it now is", body = Saved), Refusals))]
pub(super) async fn take_step(
    caller: Caller,
    Named(path): Named,
    body: Body,
) -> Result<Response, ApiError> {
    let (name, step) = path.rsplit_once('/').unwrap_or_default();
    if step == "annotations" {
        return Ok(super::notes::annotate(caller, name, body).await?.into_response());
    } else if step == "revoke" {
        return Ok(super::revocations::revoke_document(caller, name, body).await?.into_response());
    }
    let Caller(engine, session) = caller;
    let request: StepRequest = json_body(&engine, body).await?;
    let saved: Saved = match Step::named(step) {
        Some(step) => engine.govern(&session, name, step, request).await?,
        None if step == "restore" => engine.restore_document(&session, name).await?,
        None => {
            let help = format!(
                "end the path with one of {}, revoke",
                STEPS.map(|(step, _)| step).join(", ")
            );
            return Err(Error::request(Code::NotFound, "no such route").with_help(help).into());
        }
    };
    Ok(Json(saved).into_response())
}

/// One handler serves every step, since `LIBRARY/PATH` may have slashes. Each is described apart.
pub(super) fn describe_steps(api: &mut OpenApi) {
    let Some(item) = api.paths.paths.remove(PATTERN) else { return };
    for (step, summary) in STEPS {
        let mut item = item.clone();
        if let Some(operation) = &mut item.post {
            (operation.operation_id, operation.summary) =
                (Some(format!("{step}_document")), Some(summary.into()));
        }
        api.paths.paths.insert(PATTERN.replace("{step}", step), item);
    }
}

/// Get a document's approvals and review state, and what the caller may do to it.
#[utoipa::path(get, path = "/api/trust/{id}", params(DocumentName),
    responses((status = 200, description = "Its trust panel", body = Trust), Refusals))]
pub(super) async fn get_trust(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Trust> {
    Ok(Json(engine.trust(&session, &name).await?))
}

/// List the documents that need attention.
#[utoipa::path(get, path = "/api/review-queue", params(QueueQuery),
    responses((status = 200, description = "The most urgent first", body = Listing<QueueItem>), Refusals))]
pub(super) async fn review_queue(
    Caller(engine, session): Caller,
    Params(query): Params<QueueQuery>,
) -> Answer<Listing<QueueItem>> {
    Ok(Json(engine.review_queue(&session, query).await?))
}
