//! Model providers, and their approval.

use axum::Json;
use axum::body::Body;
use vouchsafe_engine::Listing;
use vouchsafe_engine::model_providers::{NewApproval, ProviderState};

use super::body::json_body;
use super::caller::{Caller, Named};
use super::error::{Answer, Refusals};

/// List the model providers of the settings.
#[utoipa::path(get, path = "/api/providers",
    responses((status = 200, description = "In the order in which they are tried", body = Listing<ProviderState>), Refusals))]
pub(super) async fn list_providers(
    Caller(engine, session): Caller,
) -> Answer<Listing<ProviderState>> {
    Ok(Json(engine.list_providers(&session).await?))
}

/// Let questions, and documents up to a ceiling, go to a provider.
#[utoipa::path(put, path = "/api/providers/{provider}/approval", params(("provider" = String, Path)), request_body = NewApproval,
    responses((status = 200, description = "The provider", body = ProviderState), Refusals))]
pub(super) async fn approve_provider(
    Caller(engine, session): Caller,
    Named(name): Named,
    body: Body,
) -> Answer<ProviderState> {
    Ok(Json(engine.set_approval(&session, &name, Some(json_body(&engine, body).await?)).await?))
}

/// Take a provider's approval back.
#[utoipa::path(delete, path = "/api/providers/{provider}/approval", params(("provider" = String, Path)),
    responses((status = 200, description = "The provider", body = ProviderState), Refusals))]
pub(super) async fn withdraw_provider(
    Caller(engine, session): Caller,
    Named(name): Named,
) -> Answer<ProviderState> {
    Ok(Json(engine.set_approval(&session, &name, None).await?))
}
