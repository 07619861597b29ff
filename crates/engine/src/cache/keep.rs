//! Keeps a fresh answer for its asker.

use super::{Content, Kept, Key, Stage};
use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::clock::{HOUR, now};
use crate::conversations::Stored;
use crate::db::Write;
use crate::ids::random_bytes;
use crate::indexing::Vector;
use crate::{AnswerId, Engine, Result, Session};

/// For each asker. Those that expire first make room.
const MOST_KEPT: i64 = 200;

impl Key {
    /// Drops the asker's earlier answer to this question, whatever the fresh one's verdict.
    pub(crate) async fn forget(&self, write: &mut Write, session: &Session) -> Result<()> {
        let delete = sqlx::query_scalar::<_, String>(
            "DELETE FROM kept_answers WHERE asker = $1 AND question_hash = $2 AND stage = 'cached' RETURNING id",
        );
        let dropped = delete.bind(&*self.asker).bind(self.hash()).fetch_all(write.connection());
        for id in dropped.await? {
            let event = Event::new(session, "canonical.invalidated").about([resource(id)]);
            let event = event.about(session.active_matter().map(resource));
            write.record(event.detail("reason", "answered afresh"));
        }
        Ok(())
    }
}

impl Engine {
    /// Does nothing unless the answer may be reused. `basis` is the key's when the question came.
    pub(crate) async fn keep_answer(
        &self,
        write: &mut Write,
        (session, access): (&Session, &AccessSet),
        (key, basis, vector): (&Key, Vec<u8>, Option<Vector>),
        (stored, sources, tokens): (&Stored, &[Readable<'_>], u64),
    ) -> Result<()> {
        let answer = &stored.answer;
        let is_sound = answer.fault(sources, false).is_none()
            && !access.all_signals().any(|signal| signal.stands_against(session, answer))
            && key.basis(access) == basis;
        let Some(message) = answer.message_id.clone().filter(|_| is_sound) else { return Ok(()) };
        // So that a busy hour's answers do not all expire in one.
        let lifetime = i64::from(self.settings.cache_hours) * HOUR;
        let jitter = lifetime * i64::from(random_bytes::<1>()[0]) / 2560;
        let mut kept = Kept {
            id: AnswerId::random(),
            stage: Stage::Cached,
            asker: key.asker.clone(),
            expires: now() + lifetime - jitter,
            hits: 0,
            question_hash: key.hash(),
            vector: Vec::new(),
            content: Content {
                scope: key.scope.clone(),
                tokens,
                ..Content::new(session, &key.question, stored.clone())
            },
            message,
            basis,
        };
        kept.set_vector(vector.as_ref(), self.models.model.repo);
        let expired =
            sqlx::query("DELETE FROM kept_answers WHERE stage = 'cached' AND expires <= $1");
        expired.bind(now()).execute(write.connection()).await?;
        let surplus = sqlx::query(
            "DELETE FROM kept_answers WHERE asker = $1 AND stage = 'cached' AND id NOT IN
             (SELECT id FROM kept_answers WHERE asker = $1 AND stage = 'cached' ORDER BY expires DESC LIMIT $2)",
        );
        surplus.bind(&*key.asker).bind(MOST_KEPT - 1).execute(write.connection()).await?;
        kept.save(write).await?;
        let event = Event::new(session, "canonical.created").about(kept.resources());
        write.record(event.about(sources.iter().map(|source| source.entry().resource())));
        Ok(())
    }
}

impl Content {
    pub(crate) fn new(session: &Session, question: &str, stored: Stored) -> Self {
        Self {
            question: crate::typed_text::cleaned(question),
            user: session.user.clone(),
            matter: session.active_matter().cloned(),
            scope: None,
            checked: now(),
            tokens: 0,
            embedder: String::new(),
            approval: None,
            reason: None,
            stored,
        }
    }
}
