//! Administrators' policies.

use axum::Json;
use axum::body::Body;
use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_engine::policies::{Policies, PolicyChange};

use super::body::json_body;
use super::caller::Caller;
use super::error::{Answer, Refusals};

/// Get the policies, and every earlier version.
#[utoipa::path(get, path = "/api/policies",
    responses((status = 200, description = "The policies", body = Policies), Refusals))]
pub(super) async fn get_policies(Caller(engine, session): Caller) -> Answer<Policies> {
    Ok(Json(engine.policies(&session).await?))
}

/// Validate policies, and enforce them or start a dry run.
#[utoipa::path(put, path = "/api/policies", request_body = PolicyChange,
    responses((status = 200, description = "The policies", body = Policies), Refusals))]
pub(super) async fn set_policies(Caller(engine, session): Caller, body: Body) -> Answer<Policies> {
    Ok(Json(engine.set_policies(&session, json_body(&engine, body).await?).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Revert {
    /// The version to enforce again, or 0 for none. The default is the one before.
    to: Option<u32>,
}

/// End a dry run, or enforce an earlier version again.
#[utoipa::path(post, path = "/api/policies/revert", request_body = Option<Revert>,
    responses((status = 200, description = "The policies", body = Policies), Refusals))]
pub(super) async fn revert_policies(
    Caller(engine, session): Caller,
    body: Body,
) -> Answer<Policies> {
    let Revert { to } = json_body(&engine, body).await?;
    Ok(Json(engine.revert_policies(&session, to).await?))
}
