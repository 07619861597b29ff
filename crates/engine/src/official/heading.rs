//! An official answer as it is held in memory, and the one that goes above a search's results.

use std::collections::BTreeSet;
use std::sync::Arc;

use sqlx::AnyConnection;
use vouchsafe_index::Query;

use crate::access::AccessSet;
use crate::cache::{Content, Kept, Seen};
use crate::capabilities::Capability;
use crate::db::feed::Window;
use crate::indexing::Vector;
use crate::search::Within;
use crate::{AnswerId, DocumentId, Engine, Result, Session, When};

/// It is shown under its own question, so the match can be looser than the cache's.
const NEAR_QUERY: f32 = 0.68;
/// Or the query has no word that the question lacks, and this share of the question's.
const ENOUGH_WORDS: f32 = 0.5;

pub(crate) struct Heading {
    pub(crate) id: AnswerId,
    pub(crate) question_hash: Vec<u8>,
    pub(crate) vector: Vec<u8>,
    pub(crate) embedder: String,
    pub(crate) sources: Vec<DocumentId>,
    pub(crate) approved: Option<When>,
    stems: BTreeSet<String>,
}

impl Heading {
    pub(crate) async fn changed_in(
        connection: &mut AnyConnection,
        window: &Window,
    ) -> Result<Vec<Self>> {
        type Row = (String, Vec<u8>, Vec<u8>, String);
        let statement = "SELECT k.id, k.question_hash, k.vector, k.content
            FROM changes c JOIN kept_answers k ON k.id = c.item_id
            WHERE c.number > $1 AND c.number <= $2 AND k.stage = 'official'";
        let read = |(id, question_hash, vector, json): Row| {
            let Content { question, stored, embedder, approval, .. } = serde_json::from_str(&json)?;
            Ok(Self {
                id: id.into(),
                sources: stored.sources.into_iter().map(|source| source.id).collect(),
                approved: approval.map(|signed| signed.at),
                stems: Query::stems(&question),
                question_hash,
                vector,
                embedder,
            })
        };
        window.fetch::<Row>(connection, statement).await?.into_iter().map(read).collect()
    }
}

impl Engine {
    /// The official answer that best fits a query, if the session may have one.
    pub(crate) async fn official_for<'a>(
        &'a self,
        (session, access): (&'a Session, &'a Arc<AccessSet>),
        within: &Within,
        (query, vector): (&Query, Option<&Vector>),
    ) -> Result<Option<Seen<'a>>> {
        let all = access.officials(|document| within.has(document));
        if all.is_empty() || !session.may(Capability::Ask, access.directory()) {
            return Ok(None);
        }
        let stems = Query::stems(query.meaning());
        let fit = |heading: &Heading| {
            let share = stems.len() as f32 / heading.stems.len().max(1) as f32;
            let by_words = stems.is_subset(&heading.stems) && share >= ENOUGH_WORDS;
            let vector = vector.filter(|_| heading.embedder == self.models.model.repo);
            let nearness = vector.map_or(0.0, |vector| self.nearness(vector, &heading.vector));
            (by_words || nearness >= NEAR_QUERY)
                .then_some(nearness + if by_words { share } else { 0.0 })
        };
        let mut near = Vec::from_iter(all.into_iter().filter_map(|one| Some((fit(one)?, one))));
        near.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, heading) in near {
            let kept = Kept::find(&mut *self.db.pool.acquire().await?, heading.id.as_str()).await?;
            if let Some(seen) = self.confirm((session, access), kept, &[]).await? {
                return Ok(Some(seen));
            }
        }
        Ok(None)
    }
}
