//! What lies around a document: its tree, backlinks, history and images.

use axum::Json;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use vouchsafe_engine::Listing;
use vouchsafe_engine::browse::{Tree, TreeQuery};
use vouchsafe_engine::documents::{Image, PastVersion, Summary, VersionSummary};

use super::caller::{Caller, Named, Params};
use super::documents::DocumentName;
use super::error::{Answer, ApiError, Refusals};

/// An SVG that is opened on its own is a page, and must run nothing.
const IMAGE_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";

/// Get a library's folders and documents.
#[utoipa::path(get, path = "/api/libraries/{library}/tree", params(("library" = String, Path), TreeQuery),
    responses((status = 200, description = "One folder, and all below it if that is 500 documents or fewer", body = Tree), Refusals))]
pub(super) async fn get_tree(
    Caller(engine, session): Caller,
    Named(library): Named,
    Params(query): Params<TreeQuery>,
) -> Answer<Tree> {
    Ok(Json(engine.tree(&session, &library, query).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Typed {
    /// The starts of words in a title or path.
    q: String,
}

/// Suggest documents by their titles.
#[utoipa::path(get, path = "/api/suggestions", params(Typed),
    responses((status = 200, description = "Up to eight", body = Listing<Summary>), Refusals))]
pub(super) async fn suggest(
    Caller(engine, session): Caller,
    Params(typed): Params<Typed>,
) -> Answer<Listing<Summary>> {
    Ok(Json(engine.suggest(&session, &typed.q).await?))
}

/// List the documents that link to one.
#[utoipa::path(get, path = "/api/backlinks/{id}", params(DocumentName),
    responses((status = 200, description = "By title", body = Listing<Summary>), Refusals))]
pub(super) async fn list_backlinks(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Listing<Summary>> {
    Ok(Json(engine.backlinks(&session, &name).await?))
}

/// List the versions of a document that the caller may read.
#[utoipa::path(get, path = "/api/history/{id}", params(DocumentName),
    responses((status = 200, description = "Newest first", body = Listing<VersionSummary>), Refusals))]
pub(super) async fn get_history(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Listing<VersionSummary>> {
    Ok(Json(engine.history(&session, &name).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Comparison {
    version: u32,
    /// The version to compare it with. The default is the one before.
    from: Option<u32>,
}

/// Get one version, and how it differs from another.
#[utoipa::path(get, path = "/api/versions/{id}", params(DocumentName, Comparison),
    responses((status = 200, description = "Its text and diff", body = PastVersion), Refusals))]
pub(super) async fn get_version(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(asked): Params<Comparison>,
) -> Answer<PastVersion> {
    Ok(Json(engine.past_version(&session, &name, asked.version, asked.from).await?))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct ImageName {
    /// As the document's text gives it.
    name: String,
}

/// Get an image that a document shows.
#[utoipa::path(get, path = "/api/images/{id}", params(DocumentName, ImageName),
    responses((status = 200, description = "The image", content_type = "image/*"), Refusals))]
pub(super) async fn get_image(
    Caller(engine, session): Caller,
    Named(document): Named,
    Params(image): Params<ImageName>,
) -> Result<Response, ApiError> {
    Ok(image_response(engine.image(&session, &document, &image.name).await?))
}

pub(crate) fn image_response(image: Image) -> Response {
    let headers = [(CONTENT_TYPE, image.media_type), (CONTENT_SECURITY_POLICY, IMAGE_POLICY)];
    (headers, image.bytes).into_response()
}
