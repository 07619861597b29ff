//! The table of questions and their answers. Each also has a note, by which it is searched and shared.

use serde::{Deserialize, Serialize};
use vouchsafe_grounding::markers_in;

use super::Thread;
use crate::answer::Answer;
use crate::clock::{now, when};
use crate::db::Write;
use crate::notes::{Facts, NoteKind, Pinned, Record};
use crate::search::keep_receipt;
use crate::typed_text::cleaned;
use crate::verify::Verdict;
use crate::{ConversationId, Engine, MessageId, Result, Session, When};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stored {
    pub(crate) answer: Answer,
    /// Every document that it was written from, or that its checks name.
    pub(crate) sources: Vec<Pinned>,
}

pub(crate) struct Message {
    pub(crate) id: MessageId,
    pub(super) conversation: ConversationId,
    pub(crate) asked_at: When,
    pub(crate) question: String,
    /// Gone once a source has been purged.
    pub(crate) stored: Option<Stored>,
}

impl Message {
    /// An earlier question of an incognito conversation, as its asker sends it again.
    pub(crate) fn unsaved(question: String) -> Self {
        let (id, conversation) = (MessageId::random(), ConversationId::random());
        Self { id, conversation, asked_at: When::now(), question, stored: None }
    }
}

/// A marker names a library, which those who read the document through another may not know of.
fn without_markers(answer: &str) -> String {
    let (mut text, mut done) = (String::new(), 0);
    for marker in markers_in(answer) {
        text += answer[done..marker.bytes.start].trim_end_matches(' ');
        done = marker.bytes.end;
    }
    cleaned(&(text + &answer[done..]))
}

impl Stored {
    /// A result has no room for a verdict, so an answer that failed is found by its question alone.
    pub(super) async fn index(
        &self,
        write: &mut Write,
        mut facts: Facts,
        question: String,
    ) -> Result<()> {
        let Self { answer, sources } = self;
        facts.sources = sources.iter().cloned().map(Into::into).collect();
        let is_sound = answer.answered && answer.report.verdict != Verdict::Error;
        let text = if is_sound { without_markers(&answer.answer) } else { String::new() };
        if let Some(receipt) = &answer.receipt {
            keep_receipt(write, &receipt.id).await?;
        }
        Record { facts, question, text, anchors: Vec::new() }.save(write).await
    }

    /// A source that has just been purged takes the answer with it.
    pub(super) async fn save(
        &self,
        write: &mut Write,
        facts: Facts,
        question: String,
    ) -> Result<()> {
        let mut json = serde_json::to_string(self)?;
        for source in &self.sources {
            let link = sqlx::query(
                "INSERT INTO message_sources SELECT $1, id FROM documents WHERE id = $2
                 ON CONFLICT (message_id, document_id) DO UPDATE SET message_id = $1",
            );
            let link = link.bind(facts.id.as_str()).bind(source.id.as_str());
            if link.execute(write.connection()).await?.rows_affected() == 0 {
                json.clear();
            }
        }
        let update = sqlx::query("UPDATE messages SET answer = $1 WHERE id = $2");
        update.bind(json.as_str()).bind(facts.id.as_str()).execute(write.connection()).await?;
        if json.is_empty() { Ok(()) } else { self.index(write, facts, question).await }
    }

    /// Adds it to its conversation, which it starts if need be. An admin's view of someone else keeps nothing.
    pub(crate) async fn append(
        &self,
        write: &mut Write,
        session: &Session,
        question: &str,
    ) -> Result<()> {
        let Some((conversation, id)) =
            self.answer.conversation_id.as_ref().zip(self.answer.message_id.as_ref())
        else {
            return Ok(());
        };
        let question = cleaned(question);
        Thread::begin(write, session, conversation, (&question, id.as_str())).await?;
        sqlx::query("INSERT INTO messages SELECT $1, $2, COUNT(*), $3, $4, '' FROM messages WHERE conversation_id = $2")
            .bind(id.as_str())
            .bind(conversation.as_str())
            .bind(now())
            .bind(question.as_str())
            .execute(write.connection())
            .await?;
        let (id, conversation) = (id.to_string().into(), Some(conversation.clone()));
        let facts =
            Facts { id, conversation, ..Facts::new(NoteKind::Message, session, Vec::new()) };
        self.save(write, facts, question).await
    }
}

impl Engine {
    /// The questions that have this id, or are in the conversation that has it, whoever asked them.
    pub(super) async fn messages(&self, id: &str) -> Result<Vec<Message>> {
        let find = sqlx::query_as::<_, (String, String, i64, String, String)>(
            "SELECT id, conversation_id, created, question, answer FROM messages
             WHERE conversation_id = $1 OR id = $1 ORDER BY position",
        );
        let rows = find.bind(id.replace('\0', " ")).fetch_all(&self.db.pool).await?.into_iter();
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

    /// The questions of one of the session's own conversations, oldest first.
    pub(crate) async fn messages_in(&self, session: &Session, id: &str) -> Result<Vec<Message>> {
        self.access(session).await?.own_thread(session, id)?;
        self.messages(id).await
    }
}
