//! A kept answer as it is stored.

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};
use vouchsafe_policy::named;

use crate::audit::{Resource, resource};
use crate::conversations::Stored;
use crate::db::{Rows, Write, stored};
use crate::governance::Signature;
use crate::indexing::Vector;
use crate::search::Scope;
use crate::{AnswerId, DocumentId, LibraryId, MessageId, Result, UserId};

named! {
    /// How far people have taken it.
    pub enum Stage {
        Cached = "cached",
        Proposed = "proposed",
        Official = "official",
        /// It was official, until someone flagged it.
        Flagged = "flagged",
        Withdrawn = "withdrawn",
    }
}

pub(crate) struct Kept {
    pub(crate) id: AnswerId,
    pub(crate) stage: Stage,
    pub(crate) asker: String,
    pub(crate) message: MessageId,
    pub(crate) expires: i64,
    pub(crate) hits: i64,
    pub(crate) question_hash: Vec<u8>,
    pub(crate) basis: Vec<u8>,
    pub(crate) vector: Vec<u8>,
    pub(crate) content: Content,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Content {
    pub(crate) question: String,
    pub(crate) stored: Stored,
    pub(crate) user: UserId,
    /// Where it was asked. An official answer has neither.
    pub(crate) matter: Option<LibraryId>,
    pub(crate) scope: Option<Scope>,
    pub(crate) checked: i64,
    /// What a provider spent on it, and so what each hit saves.
    pub(crate) tokens: u64,
    /// The model that made its vector.
    pub(crate) embedder: String,
    pub(crate) approval: Option<Signature>,
    /// Why it was withdrawn.
    pub(crate) reason: Option<String>,
}

type Row = (String, String, String, String, i64, i64, Vec<u8>, Vec<u8>, Vec<u8>, String);

impl Kept {
    /// Those that meet a condition on `$1`.
    pub(crate) async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let query = sqlx::query_as(AssertSqlSafe(format!(
            "SELECT id, stage, asker, message_id, expires, hits, question_hash, basis, vector, content
             FROM kept_answers WHERE {condition}"
        )));
        let rows: Vec<Row> = query.bind(value.replace('\0', " ")).fetch_all(connection).await?;
        let read = |(id, stage, asker, message, expires, hits, hash, basis, vector, json): Row| {
            Ok(Self {
                id: id.into(),
                stage: stored(&stage)?,
                message: message.into(),
                question_hash: hash,
                content: serde_json::from_str(&json)?,
                asker,
                expires,
                hits,
                basis,
                vector,
            })
        };
        rows.into_iter().map(read).collect()
    }

    pub(crate) async fn find(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        Ok(Self::select(connection, "id = $1", id).await?.pop())
    }

    /// Stores it in place of any earlier one with its id.
    pub(crate) async fn save(&self, write: &mut Write) -> Result<()> {
        self.delete(write).await?;
        sqlx::query("INSERT INTO kept_answers VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)")
            .bind(self.id.as_str())
            .bind(self.stage.as_str())
            .bind(self.asker.as_str())
            .bind(self.message.as_str())
            .bind(self.expires)
            .bind(self.hits)
            .bind(self.question_hash.as_slice())
            .bind(self.basis.as_slice())
            .bind(self.vector.as_slice())
            .bind(serde_json::to_string(&self.content)?)
            .execute(write.connection())
            .await?;
        let mut rows =
            Rows::new("INSERT INTO kept_answer_sources VALUES {rows} ON CONFLICT DO NOTHING");
        for source in &self.content.stored.sources {
            rows.push([self.id.as_str().into(), source.id.as_str().into()]);
        }
        rows.insert(write.connection()).await
    }

    pub(crate) async fn delete(&self, write: &mut Write) -> Result<()> {
        let delete = sqlx::query("DELETE FROM kept_answers WHERE id = $1").bind(self.id.as_str());
        delete.execute(write.connection()).await?;
        // Every process holds the official ones in memory.
        if self.stage != Stage::Cached {
            write.item_changed(self.id.as_str());
        }
        Ok(())
    }

    pub(crate) fn set_vector(&mut self, vector: Option<&Vector>, embedder: &str) {
        self.vector = vector.into_iter().flatten().flat_map(|x| x.to_le_bytes()).collect();
        self.content.embedder = embedder.into();
    }

    /// It, and any matter that its question is part of.
    pub(crate) fn resources(&self) -> impl Iterator<Item = Resource> {
        [resource(&self.id)].into_iter().chain(self.content.matter.iter().map(resource))
    }
}

/// Destroys those that rest on a document.
pub(crate) async fn forget_resting_on(write: &mut Write, document: &DocumentId) -> Result<()> {
    let resting = "id IN (SELECT answer_id FROM kept_answer_sources WHERE document_id = $1)";
    for kept in Kept::select(write.connection(), resting, document.as_str()).await? {
        kept.delete(write).await?;
    }
    Ok(())
}

/// Drops the cached answers that were first given in a conversation.
pub(crate) async fn forget_conversation(write: &mut Write, conversation: &str) -> Result<()> {
    let delete = sqlx::query(
        "DELETE FROM kept_answers WHERE stage = 'cached'
         AND message_id IN (SELECT id FROM messages WHERE conversation_id = $1)",
    );
    Ok(delete.bind(conversation).execute(write.connection()).await.map(drop)?)
}
