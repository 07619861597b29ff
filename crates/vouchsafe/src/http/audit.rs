//! The audit log.

use axum::Json;
use vouchsafe_engine::audit::{AuditEntry, AuditQuery};
use vouchsafe_engine::{Error, Listing};

use super::caller::{Caller, Params};
use super::error::{Answer, Refusals};

const MAX_LIMIT: usize = 1_000;

/// List events, for compliance and admins. One that names a hidden document is left out.
#[utoipa::path(get, path = "/api/audit", params(AuditQuery),
    responses((status = 200, description = "Newest first", body = Listing<AuditEntry>), Refusals))]
pub(super) async fn list_audit(
    Caller(engine, session): Caller,
    Params(query): Params<AuditQuery>,
) -> Answer<Listing<AuditEntry>> {
    if query.limit.is_some_and(|limit| !(1..=MAX_LIMIT).contains(&limit)) {
        return Err(Error::invalid(format!("limit must be from 1 to {MAX_LIMIT}")).into());
    }
    Ok(Json(engine.list_audit(&session, query).await?))
}
