//! Gives a kept answer again. It is decided, saved and recorded in one write.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::find::Found;
use super::{CacheLayer, Kept, Key, Seen, Stage};
use crate::access::AccessSet;
use crate::answer::{Answer, AskRequest, Listener};
use crate::audit::{Event, resource};
use crate::clock::when;
use crate::conversations::Stored;
use crate::dashboard::Outcome;
use crate::search::Within;
use crate::{AnswerId, Engine, Result, Session, When};

/// Says what a reused answer was first given for.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Reused {
    pub id: AnswerId,
    /// The question that was matched.
    pub question: String,
    /// When its claims were last judged against their sources.
    pub checked_at: When,
    /// Null unless it is an official answer.
    pub approved_by: Option<String>,
    /// How often it has been given again, with this time.
    pub hit_count: i64,
}

impl Engine {
    /// What was found, if it may be given under this access.
    pub(crate) async fn confirm<'a>(
        &'a self,
        asker: (&'a Session, &'a Arc<AccessSet>),
        kept: Option<Kept>,
        basis: &[u8],
    ) -> Result<Option<Seen<'a>>> {
        let kept = kept.filter(|kept| kept.stage != Stage::Cached || kept.basis == basis);
        let Some(kept) = kept else { return Ok(None) };
        let most = asker.0.limits(asker.1.directory()).most_chars();
        let fits = |seen: &Seen| seen.serves() && seen.answer.answer.chars().nth(most).is_none();
        Ok(self.look_at(asker, kept).await?.filter(fits))
    }

    /// `None` if the question must be answered afresh.
    pub(crate) async fn answer_again(
        &self,
        (session, planned): (&Session, &Arc<AccessSet>),
        (key, basis): (&Key, &[u8]),
        request: &AskRequest,
        listener: &Listener,
    ) -> Result<Option<Answer>> {
        let found = self.find_answer((session, planned), key, basis).await?;
        let Some(Found { id, layer }) = found else { return Ok(None) };
        // A hit gives no session what its limits would keep it from searching for.
        self.admit(session, "search").await?;

        // While this write is open nothing can change, so what is decided here holds at its commit.
        let mut write = self.db.write().await?;
        let (access, basis) = match write.generation() == planned.generation() {
            true => (Arc::clone(planned), basis.to_vec()),
            false => self.access(session).await.map(|now| (Arc::clone(&now), key.basis(&now)))?,
        };
        let kept = Kept::find(write.connection(), id.as_str()).await?;
        let Some(seen) = self.confirm((session, &access), kept, &basis).await? else {
            return Ok(None);
        };
        let (kept, directory) = (&seen.kept, access.directory());
        let reused = Reused {
            question: kept.content.question.clone(),
            checked_at: when(kept.content.checked),
            approved_by: kept.content.approval.as_ref().map(|one| directory.name_of(&one.user)),
            hit_count: kept.hits + 1,
            id,
        };
        let mut answer = Answer { cache: Some(layer), reused: Some(reused), ..seen.answer.clone() };
        answer.place((session, &access), request);

        let place = Within::asked_in(&access, session, request.scope.as_ref());
        let event = |action| {
            let event = Event::new(session, action).about(place.clone());
            let event = event.under(access.rules_behind(seen.named.iter().copied()));
            seen.named_in(event).detail("query", &key.question)
        };
        let stream = answer.as_events();
        let end = event("answer.end").about(answer.message_id.iter().map(resource));
        let end = end.detail("verdict", answer.report.verdict.as_str());
        let events = vec![
            event("answer.ask"),
            hit(event("canonical.cache_hit"), layer, &seen),
            end.returning_hash(listener.hash_with(&answer, &stream)?),
        ];
        let outcome = Outcome {
            saved: kept.content.tokens,
            ..Outcome::of(session, request, &access, &answer)
        };
        let stored = Stored { answer, sources: kept.content.stored.sources.clone() };
        let first_passage = write.next_passage();
        stored.append(&mut write, session, &key.question).await?;
        outcome.save(&mut write, session, &stored).await?;
        if session.viewing.is_none() {
            let count = sqlx::query("UPDATE kept_answers SET hits = hits + 1 WHERE id = $1");
            count.bind(kept.id.as_str()).execute(write.connection()).await?;
        }
        write.commit(events).await?;
        self.index_note_later(first_passage);
        self.metrics.answered(&outcome);
        stream.into_iter().for_each(|event| listener.tell(event));
        Ok(Some(stored.answer))
    }
}

fn hit(event: Event, layer: CacheLayer, seen: &Seen) -> Event {
    let content = &seen.kept.content;
    (event.detail("layer", layer.as_str()).detail("matched", &content.question))
        .detail("checked_at", when(content.checked).to_string())
}
