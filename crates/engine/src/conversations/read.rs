//! Lists, shows and deletes a session's own conversations.

use std::sync::Arc;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::Message;
use crate::access::{AccessSet, Readable};
use crate::answer::Answer;
use crate::audit::{Event, resource};
use crate::db::stored;
use crate::{ConversationId, Engine, Error, Listing, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ConversationSummary {
    pub id: ConversationId,
    /// Its first question.
    pub title: String,
    pub updated_at: When,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Conversation {
    pub id: ConversationId,
    /// Oldest first.
    pub exchanges: Vec<Exchange>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Exchange {
    pub question: String,
    pub asked_at: When,
    #[serde(flatten)]
    pub answer: Answer,
}

impl Engine {
    /// The newest first.
    pub async fn list_conversations(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<ConversationSummary>> {
        self.audited_read(session, "conversation.list", async {
            self.access(session).await?;
            let find = sqlx::query_as::<_, (String, String, String)>(
                "SELECT id, title, updated FROM conversations WHERE user_id = $1 AND asker = $2 ORDER BY updated DESC, id",
            );
            let rows = find.bind(session.user.as_str()).bind(session.asker()).fetch_all(&self.db.pool).await?;
            let all = rows.into_iter().map(|(id, title, updated)| {
                let updated_at = crate::clock::when(stored::<Timestamp>(&updated)?.as_second());
                Ok(ConversationSummary { id: id.into(), title, updated_at })
            });
            Listing::page_of(all.collect::<Result<_>>()?, cursor, None)
        })
        .await
    }

    /// A saved answer with its verdict as of now. Adds to `named` the documents that it tells of.
    pub(super) async fn answer_now<'a>(
        &'a self,
        (session, access): (&'a Session, &'a Arc<AccessSet>),
        message: &mut Message,
        named: &mut Vec<Readable<'a>>,
    ) -> Result<Answer> {
        if let Some(stored) = message.stored.take()
            && let Some(sources) = self.all_still_read(access, &stored.sources).await?
        {
            let examined = self.freshen(session, access, stored.answer.report.clone()).await?;
            named.extend(sources.into_iter().chain(examined.named.iter().map(|one| one.0)));
            return Ok(stored.answer.with(examined.report));
        }
        let (conversation_id, message_id) =
            (Some(message.conversation.clone()), Some(message.id.clone()));
        Ok(Answer { conversation_id, message_id, ..Answer::lost() })
    }

    pub(super) async fn send_answers(
        &self,
        (session, access): (&Session, &AccessSet),
        mut named: Vec<Readable<'_>>,
        event: Event,
    ) -> Result<()> {
        named.sort_by(|a, b| a.entry().id.cmp(&b.entry().id));
        named.dedup_by_key(|document| document.slot());
        let event = event
            .under(access.rules_behind(named.iter().copied()))
            .about(named.iter().map(|document| document.resource()));
        let is_sent = self.record_sending(session, access, &named, vec![event]).await?;
        is_sent.then_some(()).ok_or_else(Error::changed_meanwhile)
    }

    pub async fn conversation(&self, session: &Session, id: &str) -> Result<Conversation> {
        let event = || Event::new(session, "conversation.read");
        self.audited(event(), async {
            let (access, mut named) = (self.access(session).await?, Vec::new());
            let mut shown = Conversation { id: id.to_owned().into(), exchanges: Vec::new() };
            for mut message in self.messages_in(session, id).await? {
                let answer = self.answer_now((session, &access), &mut message, &mut named).await?;
                shown.exchanges.push(Exchange {
                    question: message.question,
                    asked_at: message.asked_at,
                    answer,
                });
            }
            let event = event().about([resource(id)]).returning(&shown)?;
            self.send_answers((session, &access), named, event).await.map(|()| shown)
        })
        .await
    }

    /// The audit log keeps its questions.
    pub async fn delete_conversation(&self, session: &Session, id: &str) -> Result<()> {
        let event = || Event::new(session, "conversation.delete");
        self.audited(event(), async {
            self.access(session).await?;
            self.messages_in(session, id).await?;
            let mut write = self.db.write().await?;
            for statement in [
                "DELETE FROM message_sources WHERE message_id IN (SELECT id FROM messages WHERE conversation_id = $1)",
                "DELETE FROM messages WHERE conversation_id = $1",
                "DELETE FROM conversations WHERE id = $1",
            ] {
                sqlx::query(statement).bind(id).execute(write.connection()).await?;
            }
            write.commit(vec![event().about([resource(id)])]).await
        })
        .await
    }
}
