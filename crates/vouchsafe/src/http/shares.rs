//! Links for outsiders, as their sharers and auditors see to them.

use axum::Json;
use axum::body::Body;
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use utoipa::IntoParams;
use vouchsafe_engine::Listing;
use vouchsafe_engine::documents::UploadReport;
use vouchsafe_engine::shares::{
    Acceptance, AccessRequest, Disclosure, DisclosureQuery, Download, KeyChoice, NewShare, Revoked,
    Share, SharePreview, ShareQuery, ShareRevoke, ShareSummary, Shared, SigningKey,
};

use super::body::json_body;
use super::browser::site;
use super::caller::{Caller, Named, Pair, Params};
use super::error::{Answer, ApiError, Created, Refusals};
use super::originals::saved_file;
use crate::failure::Acknowledged;

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes the path")]
struct RequestPath {
    share: String,
    request: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
#[expect(dead_code, reason = "it only describes the path")]
struct UploadPath {
    share: String,
    upload: String,
}

/// Sign for a disclosure, and get a link for an outsider.
#[utoipa::path(post, path = "/api/shares", request_body = NewShare,
    responses((status = 201, description = "The link, shown this once", body = Shared), Refusals))]
pub(super) async fn create_share(
    Caller(engine, session): Caller,
    headers: HeaderMap,
    body: Body,
) -> Created<Shared> {
    let (new, site) = (json_body(&engine, body).await?, site(&engine, &headers));
    Ok((StatusCode::CREATED, Json(engine.share(&session, new, Some(&site)).await?)))
}

/// See what a share would give its recipient, and get the statement to sign.
#[utoipa::path(post, path = "/api/shares/preview", request_body = NewShare,
    responses((status = 200, description = "Nothing is made", body = SharePreview), Refusals))]
pub(super) async fn preview_share(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<SharePreview> {
    Ok(Json(engine.preview_share(&session, json_body(&engine, body).await?).await?))
}

/// List the caller's shares, with their use.
#[utoipa::path(get, path = "/api/shares", params(ShareQuery),
    responses((status = 200, description = "Newest first", body = Listing<ShareSummary>), Refusals))]
pub(super) async fn list_shares(
    Caller(engine, session): Caller,
    Params(query): Params<ShareQuery>,
) -> Answer<Listing<ShareSummary>> {
    Ok(Json(engine.list_shares(&session, query).await?))
}

/// Get a share with its documents, sessions and downloads, and what waits for its sharer.
#[utoipa::path(get, path = "/api/shares/{share}", params(("share" = String, Path)),
    responses((status = 200, description = "The share", body = Share), Refusals))]
pub(super) async fn get_share(Caller(engine, session): Caller, Named(id): Named) -> Answer<Share> {
    Ok(Json(engine.show_share(&session, &id).await?))
}

/// Revoke a link. Copies that were downloaded cannot be taken back.
#[utoipa::path(post, path = "/api/shares/{share}/revoke", params(("share" = String, Path)), request_body = ShareRevoke,
    responses((status = 200, description = "What it did, and what it could not", body = Revoked), Refusals))]
pub(super) async fn revoke_share(
    Caller(engine, session): Caller,
    Named(id): Named,
    body: Body,
) -> Answer<Revoked> {
    Ok(Json(engine.revoke_share(&session, &id, json_body(&engine, body).await?).await?))
}

/// Let in someone who has given their name.
#[utoipa::path(post, path = "/api/shares/{share}/requests/{request}/approve", params(RequestPath),
    responses((status = 200, description = "The request", body = AccessRequest), Refusals))]
pub(super) async fn approve_request(
    Caller(engine, session): Caller,
    Pair(share, id): Pair,
) -> Answer<AccessRequest> {
    Ok(Json(engine.answer_request(&session, (&share, &id), true).await?))
}

/// Keep out someone who has given their name.
#[utoipa::path(post, path = "/api/shares/{share}/requests/{request}/decline", params(RequestPath),
    responses((status = 200, description = "The request", body = AccessRequest), Refusals))]
pub(super) async fn decline_request(
    Caller(engine, session): Caller,
    Pair(share, id): Pair,
) -> Answer<AccessRequest> {
    Ok(Json(engine.answer_request(&session, (&share, &id), false).await?))
}

/// Download a file that a recipient has sent.
#[utoipa::path(get, path = "/api/shares/{share}/uploads/{upload}", params(UploadPath),
    responses((status = 200, description = "The file, byte for byte", content_type = "application/octet-stream"), Refusals))]
pub(super) async fn get_held_upload(
    Caller(engine, session): Caller,
    Pair(share, id): Pair,
) -> Result<Response, ApiError> {
    let (name, bytes) = engine.held_upload(&session, (&share, &id)).await?;
    Ok(saved_file(&name, "application/octet-stream".into(), bytes))
}

/// Delete a file that a recipient has sent.
#[utoipa::path(delete, path = "/api/shares/{share}/uploads/{upload}", params(UploadPath),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn reject_upload(
    Caller(engine, session): Caller,
    Pair(share, id): Pair,
) -> Answer<Acknowledged> {
    Ok(Json(engine.reject_upload(&session, (&share, &id)).await?.into()))
}

/// Add a file that a recipient has sent to a library, as a draft.
#[utoipa::path(post, path = "/api/shares/{share}/uploads/{upload}/accept", params(UploadPath), request_body = Acceptance,
    responses((status = 200, description = "What was stored, and what was not", body = UploadReport), Refusals))]
pub(super) async fn accept_upload(
    Caller(engine, session): Caller,
    Pair(share, id): Pair,
    body: Body,
) -> Answer<UploadReport> {
    Ok(Json(engine.accept_upload(&session, (&share, &id), json_body(&engine, body).await?).await?))
}

/// List disclosures: a user's own, or for compliance and admins all that they may know of.
#[utoipa::path(get, path = "/api/disclosures", params(DisclosureQuery),
    responses((status = 200, description = "Newest first", body = Listing<Disclosure>), Refusals))]
pub(super) async fn list_disclosures(
    Caller(engine, session): Caller,
    Params(query): Params<DisclosureQuery>,
) -> Answer<Listing<Disclosure>> {
    Ok(Json(engine.list_disclosures(&session, query).await?))
}

/// Say where a copy came from, by the id in its watermark.
#[utoipa::path(get, path = "/api/watermarks/{watermark}", params(("watermark" = String, Path)),
    responses((status = 200, description = "Its download", body = Download), Refusals))]
pub(super) async fn trace_watermark(
    Caller(engine, session): Caller,
    Named(id): Named,
) -> Answer<Download> {
    Ok(Json(engine.trace_watermark(&session, &id).await?))
}

/// Get the key that the caller's shares are signed with.
#[utoipa::path(get, path = "/api/signing-key",
    responses((status = 200, description = "Its public part", body = SigningKey), Refusals))]
pub(super) async fn get_signing_key(Caller(engine, session): Caller) -> Answer<SigningKey> {
    Ok(Json(engine.signing_key(&session).await?))
}

/// Sign with a key of one's own from now on, or with a new one that the server holds.
#[utoipa::path(put, path = "/api/signing-key", request_body = KeyChoice,
    responses((status = 200, description = "Its public part", body = SigningKey), Refusals))]
pub(super) async fn set_signing_key(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<SigningKey> {
    Ok(Json(engine.set_signing_key(&session, json_body(&engine, body).await?).await?))
}
