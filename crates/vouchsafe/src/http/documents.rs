//! Reading, writing and deleting documents.

use axum::Json;
use axum::body::Body;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use vouchsafe_engine::Listing;
use vouchsafe_engine::documents::{
    Binned, Document, DocumentEdit, NewDocument, Saved, Summary, UploadReport, WhichPart,
};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::error::ApiError;
use super::error::{Answer, Created, Refusals};
use super::form::Form;
use crate::failure::Acknowledged;
use axum::response::{IntoResponse, Response};
use vouchsafe_engine::documents::Purged;

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes the parameter")]
pub(super) struct DocumentName {
    /// A document's id, or `LIBRARY/PATH`
    id: String,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Portion {
    /// Only this part of a long text, from 1.
    part: Option<usize>,
    /// Only the part that has this code point.
    at: Option<usize>,
}

/// List every document that the caller reads.
#[utoipa::path(get, path = "/api/documents", params(Paging),
    responses((status = 200, description = "By library and path", body = Listing<Summary>), Refusals))]
pub(super) async fn list_documents(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<Summary>> {
    Ok(Json(engine.list_documents(&session, paging.cursor.as_deref()).await?))
}

/// Get a document's text and governance, in the rendition that the caller may read.
#[utoipa::path(get, path = "/api/documents/{id}", params(DocumentName, Portion),
    responses((status = 200, description = "The document", body = Document), Refusals))]
pub(super) async fn get_document(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(portion): Params<Portion>,
) -> Answer<Document> {
    Ok(Json(match WhichPart::of(portion.part, portion.at)? {
        Some(which) => engine.document_part(&session, &name, which).await?,
        None => engine.document(&session, &name).await?,
    }))
}

/// Write a new page.
#[utoipa::path(post, path = "/api/documents", request_body = NewDocument,
    responses((status = 201, description = "The page, which keyword search now finds", body = Saved), Refusals))]
pub(super) async fn create_document(Caller(engine, session): Caller, body: Body) -> Created<Saved> {
    Ok((
        StatusCode::CREATED,
        Json(engine.create_document(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Edit a page, or change a document's governance.
#[utoipa::path(patch, path = "/api/documents/{id}", params(DocumentName), request_body = DocumentEdit,
    responses((status = 200, description = "The document as it now is", body = Saved), Refusals))]
pub(super) async fn edit_document(
    Caller(engine, session): Caller,
    Named(name): Named,
    body: Body,
) -> Answer<Saved> {
    Ok(Json(engine.edit_document(&session, &name, json_body(&engine, body).await?).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Deletion {
    /// Destroy it with all its versions, instead of moving it to the recycle bin.
    purge: Option<bool>,
}

/// Move a document to the recycle bin, or destroy it.
#[utoipa::path(delete, path = "/api/documents/{id}", params(DocumentName, Deletion),
    responses((status = 200, description = "Nobody finds it now. Only a purge has more than `ok`", body = Purged), Refusals))]
pub(super) async fn delete_document(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(deletion): Params<Deletion>,
) -> Result<Response, ApiError> {
    Ok(match deletion.purge {
        Some(true) => Json(engine.purge_document(&session, &name).await?).into_response(),
        _ => {
            Json(Acknowledged::from(engine.delete_document(&session, &name).await?)).into_response()
        }
    })
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Paging {
    pub(super) cursor: Option<String>,
}

/// List the recycle bin.
#[utoipa::path(get, path = "/api/bin", params(Paging),
    responses((status = 200, description = "What the caller may restore", body = Listing<Binned>), Refusals))]
pub(super) async fn list_bin(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<Binned>> {
    Ok(Json(engine.list_bin(&session, paging.cursor.as_deref()).await?))
}

/// Any other field is a governance field, for every document.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it only describes the form")]
struct UploadForm {
    library: String,
    folder: Option<String>,
    /// Make a file the next version of the document at its path.
    replace: Option<bool>,
    /// Markdown with its images, text, PDF, Office, HTML, CSV, mail or ZIP.
    #[schema(value_type = Vec<String>, format = Binary)]
    file: Vec<Vec<u8>>,
}

/// Upload files. Each becomes a document.
#[utoipa::path(post, path = "/api/uploads", request_body(content = UploadForm, content_type = "multipart/form-data"),
    responses((status = 200, description = "What was stored, and what was not", body = UploadReport), Refusals))]
pub(super) async fn upload(
    Caller(engine, session): Caller,
    request: Request,
) -> Answer<UploadReport> {
    let (parts, body) = request.into_parts();
    let mut form = Form::read(&parts, body, engine.settings().limits.upload_bytes()).await?;
    let files = std::mem::take(&mut form.files);
    let mut upload = form.upload(files)?;
    for (name, value) in
        form.fields().filter(|(name, _)| !["library", "folder", "replace"].contains(name))
    {
        upload.governance.set(name, value);
    }
    Ok(Json(engine.upload(&session, upload).await?))
}
