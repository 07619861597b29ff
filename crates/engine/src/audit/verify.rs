//! Verifies the stored log, or a bundle. It adds no event, so it works on a log that is damaged.

use std::path::Path;

use serde::Serialize;
use vouchsafe_audit::{Checkpoint, Flaw, LogKey, Verified, Verifier, bundle};

use super::{Event, store};
use crate::{Engine, Result, Session};

#[derive(Clone, Debug, Serialize)]
pub struct Verification {
    pub ok: bool,
    #[serde(flatten)]
    pub verified: Option<Verified>,
    /// The first thing that is wrong, and where.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flaw: Option<String>,
    /// The key that a bundle is signed with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
}

impl Verification {
    fn of(outcome: Result<Verified, Flaw>) -> Self {
        let flaw = outcome.as_ref().err().map(Flaw::to_string);
        Self { ok: flaw.is_none(), verified: outcome.ok(), flaw, key: None }
    }

    /// It needs no server or database. `kept` is a signed checkpoint from elsewhere.
    pub fn of_bundle(folder: &Path, kept: Option<&str>) -> Self {
        let outcome = bundle::verify(folder, kept);
        let key = outcome.as_ref().ok().map(|(_, key)| key.as_str().into());
        Self { key, ..Self::of(outcome.map(|(verified, _)| verified)) }
    }
}

impl Engine {
    pub async fn verify_audit(&self, session: &Session) -> Result<Verification> {
        self.audited(Event::new(session, "audit.verify"), async { session.require_operator() })
            .await?;
        self.check_log(None).await.map(Verification::of)
    }

    /// The log must also begin with what a signed checkpoint, kept elsewhere, covers.
    pub async fn verify_audit_against(
        &self,
        session: &Session,
        kept: &str,
    ) -> Result<Verification> {
        match LogKey::of(self.log_key(session, "audit.verify").await?.public()).open(kept) {
            None => Ok(Verification::of(Err(Flaw::OtherKey))),
            kept => self.check_log(kept).await.map(Verification::of),
        }
    }

    async fn check_log(&self, kept: Option<Checkpoint>) -> Result<Result<Verified, Flaw>> {
        let mut read = self.db.read().await?;
        let recorded = store::recorded_tree(&mut read).await?;
        let (mut verifier, mut from) = (Verifier::against(kept), i64::MIN);
        while let Some(mut batch) = store::Batch::next(&mut read, &mut from).await? {
            if batch.events.is_empty() {
                return Ok(Err(Flaw::Missing(recorded.size())));
            }
            let checked = batch.events.iter().try_for_each(|event| {
                verifier.check(
                    event.number.cast_unsigned(),
                    &event.bytes,
                    &event.hashes,
                    &event.details,
                )?;
                verifier.check_record(|| batch.records.remove(&event.number))
            });
            match checked {
                Ok(()) if batch.records.is_empty() => {}
                checked => return Ok(Err(checked.err().unwrap_or(Flaw::StrayDisclosure))),
            }
        }
        let verified = verifier.finish(&recorded);
        let has_stray = verified.is_ok() && !store::stray_records(&mut read).await?.is_empty();
        Ok(if has_stray { Err(Flaw::StrayDisclosure) } else { verified })
    }
}
