//! The trust dashboard.

use axum::Json;
use vouchsafe_engine::dashboard::{Dashboard, DashboardQuery};

use super::caller::{Caller, Params};
use super::error::{Answer, Refusals};

/// Get the trust indicators by day, counted over what the caller reads.
#[utoipa::path(get, path = "/api/dashboard", params(DashboardQuery),
    responses((status = 200, description = "The figures", body = Dashboard), Refusals))]
pub(super) async fn get_dashboard(
    Caller(engine, session): Caller,
    Params(query): Params<DashboardQuery>,
) -> Answer<Dashboard> {
    Ok(Json(engine.dashboard(&session, query).await?))
}
