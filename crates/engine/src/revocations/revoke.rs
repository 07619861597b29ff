//! The one commit that hides a source.

use std::time::Duration;

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Cascade, Plane, RevocationReport};
use crate::access::Filed;
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::disposal::{Bar, bar, bar_texts, intake_changed, place_hash};
use crate::documents::{checked_note, drop_renditions};
use crate::governance::{Signature, Standing, save_standing};
use crate::typed_text::cleaned;
use crate::{Engine, Result, Session};

/// A small cascade is over by then, and its report is whole.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewRevocation {
    /// For the report and the audit log.
    pub reason: Option<String>,
    /// The same as `reason`.
    pub note: Option<String>,
}

async fn close(write: &mut Write, session: &Session, filed: &Filed) -> Result<()> {
    let standing =
        Standing { revoked: Some(Signature::now(&session.user)), ..filed.standing.clone() };
    // With no passages, nothing is left to embed, to index or to compare.
    drop_renditions(write, &filed.id).await?;
    save_standing(write, &filed.id, filed.version, &standing).await?;
    for waiting in [
        "DELETE FROM questions WHERE document_id = $1",
        "DELETE FROM stamps WHERE document_id = $1",
    ] {
        sqlx::query(waiting).bind(filed.id.as_str()).execute(write.connection()).await?;
    }
    let terms = (&filed.home, Bar::Revoked, "");
    bar_texts(write, terms, &filed.id).await?;
    if !filed.origin.is_empty() {
        bar(write, terms, vec![place_hash(&filed.home, &filed.path).to_vec()]).await?;
    }
    intake_changed(write).await
}

impl Engine {
    /// Nobody finds the document once this has returned, and the cascade goes on behind it. A hold
    /// does not stand in its way, since no version is destroyed. To revoke it again gives the report.
    pub async fn revoke_document(
        &self,
        session: &Session,
        name: &str,
        new: NewRevocation,
    ) -> Result<RevocationReport> {
        let event = || Event::new(session, "document.revoke");
        self.audited(
            event(),
            Box::pin(async {
                let notes =
                    Vec::from_iter(new.reason.iter().chain(&new.note).map(|text| cleaned(text)));
                let reason = checked_note(Some(notes.join("\n")))?;
                let mut write = self.db.write().await?;
                let access = self.access(session).await?;
                let filed = access.filed(write.connection(), session, name).await?;
                access
                    .require_officer(session)
                    .map_err(|refusal| refusal.about(filed.resource()))?;
                let own = "document_id = $1 AND exclusion_id = ''";
                let id = match Cascade::select(write.connection(), own, filed.id.as_str())
                    .await?
                    .pop()
                {
                    Some(known) => {
                        drop(write);
                        known.id
                    }
                    None => {
                        let source = (&filed.id, filed.readers(Some(&session.user)));
                        let cause = (&session.user, reason.as_deref().unwrap_or_default());
                        let cascade = Cascade::new(source, cause, None, Plane::ALL);
                        close(&mut write, session, &filed).await?;
                        cascade.save(&mut write).await?;
                        let event = event().about([filed.resource(), resource(&cascade.id)]);
                        write
                            .commit(vec![event.detail("path", &filed.path).noting(reason)])
                            .await?;
                        cascade.id
                    }
                };
                let engine = self.clone();
                let cascading = tokio::spawn(async move {
                    if let Err(error) = engine.run_cascades().await {
                        tracing::error!("{error}");
                    }
                });
                let _ = tokio::time::timeout(PATIENCE, cascading).await;
                let cascade = Cascade::find(&mut *self.db.pool.acquire().await?, &id).await?;
                self.send_report(session, cascade).await
            }),
        )
        .await
    }

    /// Returns once every cascade has gone as far as it can.
    pub async fn resume_revocations(&self, session: &Session) -> Result<()> {
        let event = || Event::new(session, "revocation.resume");
        self.audited(event(), async {
            self.access(session).await?.require_officer(session)?;
            self.recorder.record(vec![event()]).await?;
            self.run_cascades().await
        })
        .await
    }
}
