//! Verifies the stored log. It writes nothing, so it works on a log that is damaged.

use serde::Serialize;
use vouchsafe_audit::{Flaw, Verified, Verifier};

use super::{Event, store};
use crate::{Engine, Result, Session};

const EVENTS_PER_READ: i64 = 2_000;

#[derive(Clone, Debug, Serialize)]
pub struct Verification {
    pub ok: bool,
    #[serde(flatten)]
    pub verified: Option<Verified>,
    /// The first thing that is wrong, and where.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flaw: Option<String>,
}

impl Engine {
    pub async fn verify_audit(&self, session: &Session) -> Result<Verification> {
        self.audited(Event::new(session, "audit.verify"), async { session.require_operator() })
            .await?;
        let outcome = self.check_log().await?;
        let flaw = outcome.as_ref().err().map(Flaw::to_string);
        Ok(Verification { ok: flaw.is_none(), verified: outcome.ok(), flaw })
    }

    async fn check_log(&self) -> Result<Result<Verified, Flaw>> {
        let mut read = self.db.read().await?;
        let recorded = store::recorded_tree(&mut read).await?;
        let mut verifier = Verifier::default();
        let mut from = i64::MIN;
        // Goes by the rows that exist, not by the recorded size, so that an added one is seen.
        let next = "SELECT number FROM audit_events WHERE number >= $1 ORDER BY number LIMIT 1";
        while let Some(start) =
            sqlx::query_scalar::<_, i64>(next).bind(from).fetch_optional(&mut *read).await?
        {
            from = start.saturating_add(EVENTS_PER_READ);
            let events = store::read(&mut read, start..from).await?;
            if events.is_empty() {
                return Ok(Err(Flaw::Missing(recorded.size())));
            }
            for event in events {
                let number = event.number.cast_unsigned();
                if let Err(flaw) =
                    verifier.check(number, &event.bytes, &event.hashes, &event.details)
                {
                    return Ok(Err(flaw));
                }
            }
        }
        Ok(verifier.finish(&recorded))
    }
}
