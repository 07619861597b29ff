//! The tables of conversations and their messages.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;

use super::Pinned;
use crate::answer::Answer;
use crate::clock::{now, when};
use crate::typed_text::cleaned;
use crate::{ConversationId, Engine, Error, MessageId, Result, Session, When};

const TITLE_CHARS: usize = 120;

#[derive(Serialize, Deserialize)]
pub(crate) struct Stored {
    pub(crate) answer: Answer,
    /// Every document that it was written from, or that its checks name.
    pub(crate) sources: Vec<Pinned>,
}

pub(crate) struct Message {
    pub(super) id: MessageId,
    pub(super) conversation: ConversationId,
    pub(super) asked_at: When,
    pub(crate) question: String,
    /// Gone once a source has been purged.
    pub(crate) stored: Option<Stored>,
}

impl Session {
    /// With the user, whose conversations these are. An agent does not read its user's, a narrowed
    /// session has its own, and what was asked in a matter stays there.
    pub(super) fn asker(&self) -> String {
        let parts = [
            self.agent.as_ref().map(|id| id.as_str()),
            self.id().filter(|_| self.has_terms()).map(|id| id.as_str()),
            self.active_matter().map(|id| id.as_str()),
            self.viewing.as_ref().map(|_| "viewing"),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(" ")
    }
}

impl Stored {
    /// A source that has just been purged takes the answer with it.
    pub(super) async fn save(&self, connection: &mut AnyConnection, id: &MessageId) -> Result<()> {
        let mut json = serde_json::to_string(self)?;
        for source in &self.sources {
            let link = sqlx::query(
                "INSERT INTO message_sources SELECT $1, id FROM documents WHERE id = $2
                 ON CONFLICT (message_id, document_id) DO UPDATE SET message_id = $1",
            );
            if link
                .bind(id.as_str())
                .bind(source.id.as_str())
                .execute(&mut *connection)
                .await?
                .rows_affected()
                == 0
            {
                json.clear();
            }
        }
        sqlx::query("UPDATE messages SET answer = $1 WHERE id = $2")
            .bind(json)
            .bind(id.as_str())
            .execute(connection)
            .await?;
        Ok(())
    }

    /// Adds it to its conversation, which it starts if need be. An admin's view of someone else keeps nothing.
    pub(crate) async fn append(
        &self,
        connection: &mut AnyConnection,
        session: &Session,
        question: &str,
    ) -> Result<()> {
        let Some((conversation, id)) =
            self.answer.conversation_id.as_ref().zip(self.answer.message_id.as_ref())
        else {
            return Ok(());
        };
        let question = cleaned(question);
        let title = String::from_iter(
            vouchsafe_extract::one_line(&question).unwrap_or_default().chars().take(TITLE_CHARS),
        );
        sqlx::query("INSERT INTO conversations VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO UPDATE SET updated = $5")
            .bind(conversation.as_str())
            .bind(session.user.as_str())
            .bind(session.asker())
            .bind(title)
            .bind(format!("{:.6}", Timestamp::now()))
            .execute(&mut *connection)
            .await?;
        sqlx::query("INSERT INTO messages SELECT $1, $2, COUNT(*), $3, $4, '' FROM messages WHERE conversation_id = $2")
            .bind(id.as_str())
            .bind(conversation.as_str())
            .bind(now())
            .bind(question)
            .execute(&mut *connection)
            .await?;
        self.save(connection, id).await
    }
}

impl Engine {
    /// The session's own messages that have this id, or are in the conversation that has it.
    pub(super) async fn messages(&self, session: &Session, id: &str) -> Result<Vec<Message>> {
        let find = sqlx::query_as::<_, (String, String, i64, String, String)>(
            "SELECT m.id, c.id, m.created, m.question, m.answer FROM messages m JOIN conversations c ON c.id = m.conversation_id
             WHERE (m.conversation_id = $1 OR m.id = $1) AND c.user_id = $2 AND c.asker = $3 ORDER BY m.position",
        );
        let find =
            find.bind(id.replace('\0', " ")).bind(session.user.as_str()).bind(session.asker());
        let rows = find.fetch_all(&self.db.pool).await?.into_iter();
        rows.map(|(id, conversation, created, question, json)| {
            let stored = (!json.is_empty()).then(|| serde_json::from_str(&json)).transpose()?;
            Ok(Message {
                id: id.into(),
                conversation: conversation.into(),
                asked_at: when(created),
                question,
                stored,
            })
        })
        .collect()
    }

    /// Oldest first. Another's conversation looks like a missing one.
    pub(crate) async fn messages_in(&self, session: &Session, id: &str) -> Result<Vec<Message>> {
        let messages = Some(self.messages(session, id).await?)
            .filter(|all| all.first().is_some_and(|one| one.conversation.as_str() == id));
        messages.ok_or_else(Error::conversation_not_found)
    }
}
