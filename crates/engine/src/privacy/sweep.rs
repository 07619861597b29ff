//! Looks through what was stored before an `exclude` topic, by meaning. A model's word destroys
//! nothing, so each match goes to the review queue. `erasure/` sweeps the terms away.

use std::sync::Arc;

use super::Pointer;
use super::topic::Record;
use crate::access::Filed;
use crate::engine::blocking;
use crate::{Engine, Result};

/// So that a killed process loses little of the model's work.
const DOCUMENTS_PER_STEP: usize = 20;

impl Engine {
    pub(crate) async fn sweep_by_meaning(&self) -> Result<()> {
        let all = Record::all(&mut *self.db.pool.acquire().await?).await?;
        for topic in all.into_iter().filter(|topic| topic.swept_to.is_some()) {
            let topic = Arc::new(topic);
            // A step at a time, so that the servers take it in turns.
            while self.in_turn("sweep", self.sweep_on(&topic)).await? {}
        }
        Ok(())
    }

    /// Gives whether there is more to do.
    async fn sweep_on(&self, topic: &Arc<Record>) -> Result<bool> {
        let now = Record::find(&mut *self.db.pool.acquire().await?, topic.id.as_str()).await?;
        let Some(mut after) = now.and_then(|now| now.swept_to) else { return Ok(false) };
        let mut next =
            Filed::after(&mut *self.db.pool.acquire().await?, topic.library.as_ref(), &mut after)
                .await?;
        next.truncate(DOCUMENTS_PER_STEP);
        let mut pointers = Vec::new();
        for filed in &next {
            let current = sqlx::query_as::<_, (String, Vec<u8>)>(
                "SELECT text, text_hash FROM versions WHERE document_id = $1 AND number = $2",
            );
            let current = current.bind(filed.id.as_str()).bind(i64::from(filed.version));
            let Some((text, hash)) = current.fetch_optional(&self.db.pool).await? else { continue };
            // Those that still have a term wait for a hold, in the erasure's report.
            if !topic.words().are_in(&text) {
                let matcher = self.matcher_of(vec![Arc::clone(topic)]);
                let found = blocking(move || matcher.find("", &text)).await?;
                pointers
                    .extend(found.first().map(|found| Pointer::to_document((found, hash), filed)));
            }
        }
        let mut write = self.db.write().await?;
        let Some(mut now) = Record::find(write.connection(), topic.id.as_str()).await? else {
            return Ok(false);
        };
        for pointer in pointers {
            pointer.save(&mut write).await?;
        }
        now.swept_to = next.last().map(|last| last.id.to_string());
        now.save_progress(&mut write).await?;
        write.commit(Vec::new()).await.map(|()| now.swept_to.is_some())
    }
}
