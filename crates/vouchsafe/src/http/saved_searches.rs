//! Saved searches.

use axum::Json;
use axum::body::Body;
use axum::http::StatusCode;
use vouchsafe_engine::Listing;
use vouchsafe_engine::search::{NewSavedSearch, SavedSearch, SearchResponse};

use super::body::json_body;
use super::caller::{Caller, Named, Params};
use super::documents::Paging;
use super::error::{Answer, Created, Refusals};
use crate::failure::Acknowledged;

/// List the caller's saved searches.
#[utoipa::path(get, path = "/api/saved-searches",
    responses((status = 200, description = "By name", body = Listing<SavedSearch>), Refusals))]
pub(super) async fn list_saved_searches(
    Caller(engine, session): Caller,
) -> Answer<Listing<SavedSearch>> {
    Ok(Json(engine.list_saved_searches(&session).await?))
}

/// Save a search, and keep its receipt.
#[utoipa::path(post, path = "/api/saved-searches", request_body = NewSavedSearch,
    responses((status = 201, description = "The saved search", body = SavedSearch), Refusals))]
pub(super) async fn save_search(
    Caller(engine, session): Caller,
    body: Body,
) -> Created<SavedSearch> {
    Ok((
        StatusCode::CREATED,
        Json(engine.save_search(&session, json_body(&engine, body).await?).await?),
    ))
}

/// Run a saved search, by id or name, on what the caller may read now.
#[utoipa::path(get, path = "/api/saved-searches/{saved}/results", params(("saved" = String, Path), Paging),
    responses((status = 200, description = "The results, with a new receipt", body = SearchResponse), Refusals))]
pub(super) async fn run_saved_search(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(paging): Params<Paging>,
) -> Answer<SearchResponse> {
    Ok(Json(engine.run_saved_search(&session, &name, paging.cursor).await?))
}

/// Delete a saved search.
#[utoipa::path(delete, path = "/api/saved-searches/{saved}", params(("saved" = String, Path)),
    responses((status = 200, description = "Done", body = Acknowledged), Refusals))]
pub(super) async fn delete_saved_search(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<Acknowledged> {
    Ok(Json(engine.delete_saved_search(&session, &name).await?.into()))
}
