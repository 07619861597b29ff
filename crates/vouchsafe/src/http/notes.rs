//! Annotations and memories, and what messages share with them.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::annotations::NewAnnotation;
use vouchsafe_engine::memories::NewMemory;
use vouchsafe_engine::notes::{Note, NoteEdit, NoteQuery};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::DocumentName;
use super::error::{Answer, Created, Refusals};
use crate::failure::{Acknowledged, Failure};

/// Highlight some words of a document, and comment on them.
#[utoipa::path(post, path = "/api/documents/{id}/annotations", params(DocumentName), request_body = NewAnnotation,
    responses((status = 201, description = "The annotation", body = Note), Refusals))]
pub(super) async fn annotate(
    Caller(engine, session): Caller,
    name: &str,
    body: Body,
) -> Created<Note> {
    let new = json_body(&engine, body).await?;
    Ok((StatusCode::CREATED, Json(engine.annotate(&session, name, new).await?)))
}

/// Save a claim, once the judge has found it in its sources.
#[utoipa::path(post, path = "/api/memories", request_body = NewMemory, responses(
    (status = 201, description = "The memory, which may wait for review", body = Note),
    (status = 422, description = "The sources do not bear the claim out", body = Failure),
    Refusals,
))]
pub(super) async fn remember(Caller(engine, session): Caller, body: Body) -> Created<Note> {
    Ok((
        StatusCode::CREATED,
        Json(engine.remember(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Judge a memory against its sources as they are now.
#[utoipa::path(post, path = "/api/memories/{note}/recheck", params(("note" = String, Path)), responses(
    (status = 200, description = "The memory, current again", body = Note),
    (status = 422, description = "It stays stale", body = Failure),
    Refusals,
))]
pub(super) async fn recheck_memory(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Note> {
    Ok(Json(engine.recheck_memory(&session, &id).await?))
}

/// Keep a memory that waits for review.
#[utoipa::path(post, path = "/api/memories/{note}/accept", params(("note" = String, Path)),
    responses((status = 200, description = "The memory", body = Note), Refusals))]
pub(super) async fn accept_memory(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Note> {
    Ok(Json(engine.accept_memory(&session, &id).await?))
}

/// List the notes that the caller may see.
#[utoipa::path(get, path = "/api/notes", params(NoteQuery),
    responses((status = 200, description = "The newest first", body = Listing<Note>), Refusals))]
pub(super) async fn list_notes(
    Caller(engine, session): Caller,
    Params(query): Params<NoteQuery>,
) -> Answer<Listing<Note>> {
    Ok(Json(engine.list_notes(&session, query).await?))
}

/// Get an annotation, a message or a memory.
#[utoipa::path(get, path = "/api/notes/{note}", params(("note" = String, Path)),
    responses((status = 200, description = "The note, placed in its sources", body = Note), Refusals))]
pub(super) async fn get_note(Caller(engine, session): Caller, Named(id): Named) -> Answer<Note> {
    Ok(Json(engine.note(&session, &id).await?))
}

/// Change an annotation's comment, or finish a pending message.
#[utoipa::path(patch, path = "/api/notes/{note}", params(("note" = String, Path)), request_body = NoteEdit,
    responses((status = 200, description = "The note", body = Note), Refusals))]
pub(super) async fn edit_note(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Note> {
    Ok(Json(engine.edit_note(&session, &id, json_body(&engine, body).await?).await?))
}

/// Delete an annotation or a memory.
#[utoipa::path(delete, path = "/api/notes/{note}", params(("note" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn delete_note(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.delete_note(&session, &id).await?.into()))
}
