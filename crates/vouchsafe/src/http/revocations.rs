//! Revoking a source, and the reports of that.

use axum::Json;
use axum::body::Body;
use vouchsafe_engine::Listing;
use vouchsafe_engine::revocations::{NewRevocation, RevocationReport};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::{DocumentName, Paging};
use super::error::{Answer, Refusals};

/// Hide a document for good, and take back all that was derived from it.
#[utoipa::path(post, path = "/api/documents/{id}/revoke", params(DocumentName), request_body = Option<NewRevocation>,
    responses((status = 200, description = "Nobody finds it now. The cascade may still be running", body = RevocationReport), Refusals))]
pub(super) async fn revoke_document(
    Caller(engine, session): Caller,
    name: &str,
    body: Body,
) -> Answer<RevocationReport> {
    Ok(Json(engine.revoke_document(&session, name, json_body(&engine, body).await?).await?))
}

/// List the revocations of the documents that the caller would read.
#[utoipa::path(get, path = "/api/revocations", params(Paging),
    responses((status = 200, description = "The newest first", body = Listing<RevocationReport>), Refusals))]
pub(super) async fn list_revocations(
    Caller(engine, session): Caller,
    Params(paging): Params<Paging>,
) -> Answer<Listing<RevocationReport>> {
    Ok(Json(engine.list_revocations(&session, paging.cursor.as_deref()).await?))
}

/// Get each plane's state, and who had received the document.
#[utoipa::path(get, path = "/api/revocations/{revocation}", params(("revocation" = String, Path, description = "Its id, or its document's")),
    responses((status = 200, description = "The report", body = RevocationReport), Refusals))]
pub(super) async fn get_revocation(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<RevocationReport> {
    Ok(Json(engine.revocation(&session, &name).await?))
}
