//! Probes for operators. They need no token, so they say nothing that documents could change.

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_engine::Engine;

use super::error::ApiError;
use crate::failure::Failure;

#[derive(Serialize, ToSchema)]
pub(super) struct Health {
    status: &'static str,
}

/// Whether the process is up.
#[utoipa::path(get, path = "/healthz", security(()), responses(
    (status = 200, description = "It is", body = Health),
))]
pub(super) async fn healthz() -> Json<Health> {
    Json(Health { status: "ok" })
}

/// Whether it can answer requests.
#[utoipa::path(get, path = "/readyz", security(()), responses(
    (status = 200, description = "It can", body = Health),
    (status = 503, description = "The database cannot be reached", body = Failure),
))]
pub(super) async fn readyz(State(engine): State<Engine>) -> Result<Json<Health>, ApiError> {
    engine.ready().await?;
    Ok(Json(Health { status: "ok" }))
}
