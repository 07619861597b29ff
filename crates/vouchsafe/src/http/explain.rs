//! Why a session may or may not.

use axum::Json;
use vouchsafe_engine::Listing;
use vouchsafe_engine::explain::{ExplainQuery, Explanation, Member};

use super::caller::{Caller, Named, Params};
use super::documents::{DocumentName, Paging};
use super::error::{Answer, Refusals};

/// Get the result of an action on each axis, the rule that bound it, and the obligations.
#[utoipa::path(get, path = "/api/explain/{id}", params(DocumentName, ExplainQuery),
    responses((status = 200, description = "The explanation", body = Explanation), Refusals))]
pub(super) async fn explain(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(query): Params<ExplainQuery>,
) -> Answer<Explanation> {
    Ok(Json(engine.explain(&session, &name, query).await?))
}

/// List every user with what they get of a document, for those who look after its library.
#[utoipa::path(get, path = "/api/audience/{id}", params(DocumentName, Paging),
    responses((status = 200, description = "Those who get the most first", body = Listing<Member>), Refusals))]
pub(super) async fn list_audience(
    Caller(engine, session): Caller,
    Named(name): Named,
    Params(paging): Params<Paging>,
) -> Answer<Listing<Member>> {
    Ok(Json(engine.audience(&session, &name, paging.cursor.as_deref()).await?))
}
