//! Records leave to destroy one held document.

use serde::Deserialize;
use utoipa::ToSchema;

use super::Hold;
use super::record::Seen;
use crate::audit::{Event, resource};
use crate::clock::now;
use crate::documents::checked_reason;
use crate::erasure::wake_deferred;
use crate::{ClearanceId, Code, Engine, Error, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewClearance {
    /// By id or `LIBRARY/PATH`. A hold on one document needs none.
    pub document: Option<String>,
    /// Such as the court's order.
    #[schema(required = true)]
    pub reason: String,
}

impl Engine {
    /// It serves one purge, disposal or erasure, and lapses with the document's next version. Each
    /// hold on the document needs its own.
    pub async fn clear_hold(&self, session: &Session, id: &str, new: NewClearance) -> Result<Hold> {
        let event = || Event::new(session, "hold.clear");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let seen = Seen::find(write.connection(), (&access, session), id).await?;
            let name = new.document.or(seen.document.as_ref().map(|one| one.id.to_string()));
            let name = name.ok_or_else(|| Error::invalid("name the document to clear"))?;
            let filed = access.filed(write.connection(), session, &name).await?;
            let (clearance, reason) = (ClearanceId::random(), checked_reason(&new.reason)?);
            let insert = sqlx::query(
                "INSERT INTO clearances SELECT $1, $2, $3, $4, $5, $6, $7, 0
                 WHERE EXISTS (SELECT 1 FROM held WHERE hold_id = $2 AND document_id = $3)",
            );
            let inserted = (insert.bind(clearance.as_str()).bind(id).bind(filed.id.as_str()))
                .bind(i64::from(filed.version))
                .bind(now())
                .bind(session.user.as_str())
                .bind(reason.as_str())
                .execute(write.connection())
                .await?;
            if inserted.rows_affected() == 0 {
                return Err(Error::request(
                    Code::Conflict,
                    "that hold does not keep this document",
                ));
            }
            wake_deferred(&mut write).await?;
            let event = event()
                .about([filed.resource(), resource(clearance)])
                .adding(seen.record.resources());
            let hold = Hold::of(write.connection(), (&access, session), seen).await?;
            write.commit(vec![event.detail("reason", reason)]).await?;
            self.go_on_erasing().await;
            Ok(hold)
        })
        .await
    }
}
