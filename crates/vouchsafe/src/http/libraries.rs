//! Libraries, their members, entries, synonyms and sources.

use axum::Json;
use axum::body::Body;
use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_engine::Listing;
use vouchsafe_engine::import::SourceStatus;
use vouchsafe_engine::libraries::{Library, LibrarySummary, Member, Membership, Synonyms};

use super::body::json_body;
use super::caller::{Caller, Named, Pair};
use super::documents::DocumentName;
use super::error::{Answer, Refusals};
use crate::failure::Acknowledged;

/// List the caller's libraries.
#[utoipa::path(get, path = "/api/libraries",
    responses((status = 200, description = "By name", body = Listing<LibrarySummary>), Refusals))]
pub(super) async fn list_libraries(
    Caller(engine, session): Caller,
) -> Answer<Listing<LibrarySummary>> {
    Ok(Json(engine.list_libraries(&session).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewLibrary {
    name: String,
    #[serde(default)]
    private: bool,
}

/// Add a library, with the caller as its manager.
#[utoipa::path(post, path = "/api/libraries", request_body = NewLibrary,
    responses((status = 200, description = "The library", body = Library), Refusals))]
pub(super) async fn add_library(Caller(engine, session): Caller, body: Body) -> Answer<Library> {
    let new: NewLibrary = json_body(&engine, body).await?;
    Ok(Json(engine.add_library(&session, &new.name, new.private).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct LibraryChange {
    private: bool,
}

/// Make a library private, or open to every user.
#[utoipa::path(patch, path = "/api/libraries/{library}", params(("library" = String, Path)), request_body = LibraryChange,
    responses((status = 200, description = "The library", body = Library), Refusals))]
pub(super) async fn change_library(
    Caller(engine, session): Caller,
    Named(name): Named,
    body: Body,
) -> Answer<Library> {
    let change: LibraryChange = json_body(&engine, body).await?;
    Ok(Json(engine.set_library_private(&session, &name, change.private).await?))
}

/// List a library's members, for its managers.
#[utoipa::path(get, path = "/api/libraries/{library}/members", params(("library" = String, Path)),
    responses((status = 200, description = "By name", body = Listing<Member>), Refusals))]
pub(super) async fn list_members(
    Caller(engine, session): Caller,
    Named(library): Named,
) -> Answer<Listing<Member>> {
    Ok(Json(engine.list_members(&session, &library).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct MemberChange {
    /// The default is `member`.
    membership: Option<Membership>,
}

/// Add a member, or change their standing.
#[utoipa::path(put, path = "/api/libraries/{library}/members/{user}",
    params(("library" = String, Path), ("user" = String, Path)), request_body = Option<MemberChange>,
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn set_member(
    Caller(engine, session): Caller,
    Pair(library, user): Pair,
    body: Body,
) -> Answer<Acknowledged> {
    let change: MemberChange = json_body(&engine, body).await?;
    let membership = change.membership.unwrap_or(Membership::Member);
    Ok(Json(engine.set_member(&session, &library, &user, Some(membership)).await?.into()))
}

/// Remove a member, from their next request on. Anyone may remove themselves.
#[utoipa::path(delete, path = "/api/libraries/{library}/members/{user}",
    params(("library" = String, Path), ("user" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn remove_member(
    Caller(engine, session): Caller,
    Pair(library, user): Pair,
) -> Answer<Acknowledged> {
    Ok(Json(engine.set_member(&session, &library, &user, None).await?.into()))
}

/// List imported folders and files, with their health and the problems of their last import.
#[utoipa::path(get, path = "/api/sources",
    responses((status = 200, description = "By library", body = Listing<SourceStatus>), Refusals))]
pub(super) async fn list_sources(Caller(engine, session): Caller) -> Answer<Listing<SourceStatus>> {
    Ok(Json(engine.list_sources(&session).await?))
}

/// Add a document to another library, or keep it in the caller's personal one.
#[utoipa::path(put, path = "/api/libraries/{library}/documents/{id}", params(("library" = String, Path), DocumentName),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn add_entry(
    Caller(engine, session): Caller,
    Pair(library, document): Pair,
) -> Answer<Acknowledged> {
    Ok(Json(engine.set_library_entry(&session, &library, &document, true).await?.into()))
}

/// Take a document out of a library that is not its home.
#[utoipa::path(delete, path = "/api/libraries/{library}/documents/{id}", params(("library" = String, Path), DocumentName),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn remove_entry(
    Caller(engine, session): Caller,
    Pair(library, document): Pair,
) -> Answer<Acknowledged> {
    Ok(Json(engine.set_library_entry(&session, &library, &document, false).await?.into()))
}

/// Get a library's synonyms, for its managers.
#[utoipa::path(get, path = "/api/libraries/{library}/synonyms", params(("library" = String, Path)),
    responses((status = 200, description = "Its groups", body = Synonyms), Refusals))]
pub(super) async fn get_synonyms(
    Caller(engine, session): Caller,
    Named(library): Named,
) -> Answer<Synonyms> {
    Ok(Json(engine.synonyms(&session, &library).await?))
}

/// Replace a library's synonyms.
#[utoipa::path(put, path = "/api/libraries/{library}/synonyms", params(("library" = String, Path)), request_body = Synonyms,
    responses((status = 200, description = "Its groups", body = Synonyms), Refusals))]
pub(super) async fn set_synonyms(
    Caller(engine, session): Caller,
    Named(library): Named,
    body: Body,
) -> Answer<Synonyms> {
    Ok(Json(engine.set_synonyms(&session, &library, json_body(&engine, body).await?).await?))
}
