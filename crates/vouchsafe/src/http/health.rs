//! Probes for operators. They need no token, so they give no count or name.

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use vouchsafe_engine::{Code, Engine, Error, Readiness};

use super::caller::Params;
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

#[derive(Serialize, ToSchema)]
pub(super) struct Ready {
    status: Readiness,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Wanted {
    /// Answer 503 while the index is behind.
    #[param(nullable = false)]
    current: Option<bool>,
}

/// Whether it can answer requests, and whether its index is behind.
#[utoipa::path(get, path = "/readyz", security(()), params(Wanted), responses(
    (status = 200, description = "It can", body = Ready),
    (status = 400, description = "A bad value", body = Failure),
    (status = 503, description = "The database cannot be used or, with `current`, the index is behind", body = Failure),
))]
pub(super) async fn readyz(
    State(engine): State<Engine>,
    Params(wanted): Params<Wanted>,
) -> Result<Json<Ready>, ApiError> {
    let status = engine.readiness().await?;
    if status == Readiness::Behind && wanted.current == Some(true) {
        return Err(Error::request(Code::Unavailable, "this server's index is behind").into());
    }
    Ok(Json(Ready { status }))
}
