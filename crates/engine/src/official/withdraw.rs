//! Takes a kept answer out of use.

use serde::Deserialize;
use utoipa::ToSchema;

use super::CanonicalAnswer;
use crate::audit::{Event, resource};
use crate::cache::Stage;
use crate::documents::checked_note;
use crate::{Engine, Error, ReasonCode, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Withdrawal {
    pub reason: Option<String>,
}

impl Engine {
    /// It stays in the admins' list. That is also how a proposal is turned down.
    pub async fn withdraw_answer(
        &self,
        session: &Session,
        id: &str,
        withdrawal: Withdrawal,
    ) -> Result<CanonicalAnswer> {
        self.take_out(session, id, Some(withdrawal)).await
    }

    pub async fn delete_answer(&self, session: &Session, id: &str) -> Result<()> {
        self.take_out(session, id, None).await.map(drop)
    }

    async fn take_out(
        &self,
        session: &Session,
        id: &str,
        withdrawal: Option<Withdrawal>,
    ) -> Result<CanonicalAnswer> {
        let is_listed = withdrawal.is_some();
        let event = || {
            Event::new(
                session,
                if is_listed { "canonical.invalidated" } else { "canonical.deleted" },
            )
        };
        self.audited(event(), async {
            let reason = checked_note(withdrawal.and_then(|one| one.reason))?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let mut seen = self.seen_answer((session, &access), id).await?;
            if !seen.may_be_withdrawn_by(&access, session) {
                let message = "only an admin may withdraw an official answer: flag it instead";
                return Err(Error::forbidden(message, ReasonCode::Role).about(resource(id)));
            }
            // A withdrawn one is shown to admins, and a cached question is its asker's alone.
            let is_kept = is_listed && seen.kept.stage != Stage::Cached;
            seen.kept.delete(&mut write).await?;
            (seen.kept.stage, seen.kept.content.reason) = (Stage::Withdrawn, reason.clone());
            if is_kept {
                seen.kept.save(&mut write).await?;
            }
            let (shown, event) = (seen.shown(&access, session), seen.named_in(event()));
            let event = if is_listed { event.returning(&shown)? } else { event };
            write.commit(vec![event.noting(reason)]).await.map(|()| shown)
        })
        .await
    }
}
