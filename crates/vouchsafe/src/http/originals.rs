//! Downloading a document's file.

use axum::http::HeaderMap;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Redirect, Response};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use utoipa::IntoParams;
use vouchsafe_engine::Code;
use vouchsafe_engine::files::{FileType, Original};

use super::caller::{Caller, Named, Params};
use super::documents::DocumentName;
use super::error::{ApiError, Refusals};
use super::wants_page;
use vouchsafe_engine::files::file_name;

/// A web page among the files must never run as a page of this site.
const SAVED_POLICY: &str = "default-src 'none'; frame-ancestors 'none'; sandbox";
/// A browser's own PDF viewer does not start in a sandbox.
const PDF_POLICY: &str = "default-src 'none'; frame-ancestors 'none'";

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct WhichOriginal {
    /// By default, the current one.
    version: Option<u32>,
}

/// Download a document's original file. A browser opens a PDF at `#page=N`.
#[utoipa::path(get, path = "/api/originals/{id}", params(DocumentName, WhichOriginal),
    responses((status = 200, description = "The file, byte for byte. A link's recipient gets a copy with a watermark", content_type = "*/*"),
        (status = 303, description = "For a browser, the download waits on a question"), Refusals))]
pub(super) async fn get_original(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(which): Params<WhichOriginal>,
    headers: HeaderMap,
) -> Result<Response, ApiError> {
    let original = match engine.original(&session, &name, which.version).await {
        Err(error) if error.code() == Code::Parked && wants_page(&headers) => {
            return Ok(Redirect::to("/questions?done=parked").into_response());
        }
        original => original?,
    };
    Ok(original_response(original, true))
}

/// With `shows_pdf`, a browser opens a PDF where it would otherwise save it.
pub(crate) fn original_response(original: Original, shows_pdf: bool) -> Response {
    let media_type = original.file_type.map_or("text/plain".into(), FileType::media_type);
    match original.file_type {
        Some(FileType::Pdf) if shows_pdf => {
            file(("inline", PDF_POLICY), &original.name, media_type, original.bytes)
        }
        _ => saved_file(&original.name, media_type, original.bytes),
    }
}

pub(crate) fn saved_file(name: &str, media_type: String, bytes: Vec<u8>) -> Response {
    file(("attachment", SAVED_POLICY), name, media_type, bytes)
}

fn file(
    (manner, policy): (&str, &str),
    name: &str,
    media_type: String,
    bytes: Vec<u8>,
) -> Response {
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_DISPOSITION, disposition(manner, name)),
        (CONTENT_SECURITY_POLICY, policy.into()),
    ];
    (headers, bytes).into_response()
}

/// A `Content-Disposition` that gives a file its name.
pub(crate) fn disposition(manner: &str, name: &str) -> String {
    let name = file_name(name);
    let plain = name.replace(|c: char| !c.is_ascii() || c == '%', "_");
    let exact = utf8_percent_encode(&name, NON_ALPHANUMERIC);
    format!("{manner}; filename=\"{plain}\"; filename*=UTF-8''{exact}")
}
