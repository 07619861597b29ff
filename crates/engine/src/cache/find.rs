//! Looks for an answer to give again.

use std::sync::Arc;

use vouchsafe_grounding::{NEAR_QUESTIONS, ask_the_same};
use vouchsafe_policy::named;

use super::{Kept, Key, Stage, question_hash};
use crate::access::AccessSet;
use crate::clock::now;
use crate::engine::blocking;
use crate::indexing::Vector;
use crate::verify::{Inquiry, Phase};
use crate::{AnswerId, Engine, Result, Session};

/// The nearest questions that are put before the judge.
const COMPARED: usize = 3;

named! {
    pub enum CacheLayer {
        /// The asker's own answer to the same question.
        Exact = "L0",
        /// An official answer to the same question.
        Official = "L1",
        /// Either of them, to a question that asks the same in other words.
        Semantic = "L2",
    }
}

/// It has yet to be decided again, at the moment that it is given.
pub(crate) struct Found {
    pub(crate) id: AnswerId,
    pub(crate) layer: CacheLayer,
}

type Asker<'a> = (&'a Session, &'a Arc<AccessSet>);

impl Engine {
    /// An official answer comes first, since an admin has vouched for it.
    pub(crate) async fn find_answer(
        &self,
        asker: Asker<'_>,
        key: &Key,
        basis: &[u8],
    ) -> Result<Option<Found>> {
        let officials = asker.1.officials(|document| key.within.has(document));
        let hash = question_hash(&key.question);
        for heading in officials.iter().filter(|heading| heading.question_hash == hash) {
            if Box::pin(self.is_unopposed(asker, &heading.id)).await? {
                return Ok(Some(Found { id: heading.id.clone(), layer: CacheLayer::Official }));
            }
        }
        let own = "SELECT id FROM kept_answers
            WHERE asker = $1 AND question_hash = $2 AND stage = 'cached' AND basis = $3 AND expires > $4";
        let own = sqlx::query_scalar::<_, String>(own).bind(&*key.asker).bind(key.hash());
        if let Some(id) = own.bind(basis).bind(now()).fetch_optional(&self.db.pool).await? {
            return Ok(Some(Found { id: id.into(), layer: CacheLayer::Exact }));
        }

        let others = "SELECT id, vector FROM kept_answers
            WHERE asker = $1 AND stage = 'cached' AND basis = $2 AND expires > $3 ORDER BY question_hash";
        let others = sqlx::query_as::<_, (String, Vec<u8>)>(others).bind(&*key.asker).bind(basis);
        let others = others.bind(now()).fetch_all(&self.db.pool).await?;
        if others.is_empty() && officials.is_empty() {
            return Ok(None);
        }
        let Some(vector) = self.question_vector(&key.question).await else { return Ok(None) };
        let officials = officials.iter().filter(|one| one.embedder == self.models.model.repo);
        let all = (officials.map(|one| (false, one.id.as_str(), &one.vector)))
            .chain(others.iter().map(|(id, vector)| (true, id.as_str(), vector)));
        let mut near = Vec::from_iter(all.filter_map(|(is_own, id, other)| {
            let nearness = self.nearness(&vector, other);
            (nearness >= NEAR_QUESTIONS).then_some((is_own, nearness, id))
        }));
        near.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        for (_, nearness, id) in near.into_iter().take(COMPARED) {
            let kept = Kept::find(&mut *self.db.pool.acquire().await?, id).await?;
            let Some(Kept { id, stage, content, .. }) = kept else { continue };
            let pair = vec![(key.question.clone(), content.question, nearness)];
            let same = self.judging(pair, |(a, b, near), models| ask_the_same(a, b, *near, models));
            if same.await? == [true]
                && (stage == Stage::Cached || Box::pin(self.is_unopposed(asker, &id)).await?)
            {
                return Ok(Some(Found { id, layer: CacheLayer::Semantic }));
            }
        }
        Ok(None)
    }

    /// An official answer outlives changes to other documents, so each time that it is asked for,
    /// those that this session reads are searched for one that says otherwise.
    async fn is_unopposed(&self, (session, access): Asker<'_>, id: &AnswerId) -> Result<bool> {
        let kept = Kept::find(&mut *self.db.pool.acquire().await?, id.as_str()).await?;
        let Some(kept) = kept else { return Ok(false) };
        let seen = self.look_at((session, access), kept).await?;
        let Some(seen) = seen.filter(|seen| seen.serves()) else { return Ok(false) };
        let inquiry = Inquiry {
            question: Some(seen.kept.content.question),
            phases: vec![Phase::Contradiction],
            ..Inquiry::of(seen.answer.report.assertions(), seen.answer.answer)
        };
        Ok(self.examine(session, access, &inquiry).await?.report.checks.is_empty())
    }

    /// `None` if the model is unavailable, which leaves the exact layers.
    pub(crate) async fn question_vector(&self, question: &str) -> Option<Vector> {
        let (models, question) = (Arc::clone(&self.models), question.to_owned());
        let _turn = self.search_turns.acquire().await;
        blocking(move || models.embed_query(&question)).await.ok()
    }

    /// The cosine with a stored vector, on a scale where unrelated texts have 0 in every model.
    pub(crate) fn nearness(&self, vector: &Vector, stored: &[u8]) -> f32 {
        let other = stored.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        let cosine: f32 = vector.iter().zip(other).map(|(a, b)| a * b).sum();
        let floor = self.models.model.unrelated_cosine;
        (cosine - floor) / (1.0 - floor)
    }
}
