//! The tables of notes.

use std::collections::HashMap;

use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_extract::{Anchor, passages};

use super::{Facts, NoteKind};
use crate::access::SeenNote;
use crate::db::{Rows, Value, Write, select_in};
use crate::disposal::drop_unused_vectors;
use crate::holds::{Passed, pass_notes, pass_rewrite};
use crate::{DocumentId, Error, Format, Result};

#[derive(Clone)]
pub(crate) struct Record {
    pub(crate) facts: Facts,
    /// What a message answers.
    pub(crate) question: String,
    pub(crate) text: String,
    /// One for each source. A message has none.
    pub(crate) anchors: Vec<Anchor>,
}

impl Record {
    pub(crate) fn new(facts: Facts, text: String, anchors: Vec<Anchor>) -> Self {
        Self { facts, question: String::new(), text, anchors }
    }

    pub(crate) async fn find(connection: &mut AnyConnection, ids: Vec<Value>) -> Result<Vec<Self>> {
        let statement = "SELECT content, question, text, anchors FROM notes WHERE id IN {list}";
        let rows: Vec<(String, String, String, String)> =
            select_in(connection, statement, ids).await?;
        let read = |(facts, question, text, anchors): (String, _, _, String)| {
            let (facts, anchors) = (serde_json::from_str(&facts)?, serde_json::from_str(&anchors)?);
            Ok(Self { facts, question, text, anchors })
        };
        rows.into_iter().map(read).collect()
    }

    /// Those of these notes, in order. `None` if one has changed since access was decided.
    pub(crate) async fn of_all(
        connection: &mut AnyConnection,
        notes: &[SeenNote<'_>],
    ) -> Result<Option<Vec<Self>>> {
        let ids = notes.iter().map(|note| note.facts().id.as_str().into()).collect();
        let found = Self::find(connection, ids).await?.into_iter();
        let mut found = HashMap::<_, _>::from_iter(found.map(|one| (one.facts.id.clone(), one)));
        let own = |note: &SeenNote| {
            found.remove(&note.facts().id).filter(|one| one.facts.updated == note.facts().updated)
        };
        Ok(notes.iter().map(own).collect())
    }

    pub(crate) async fn of(connection: &mut AnyConnection, note: &SeenNote<'_>) -> Result<Self> {
        let found = Self::of_all(connection, std::slice::from_ref(note)).await?;
        found.and_then(|mut one| one.pop()).ok_or_else(Error::changed_meanwhile)
    }

    /// What a search finds it by. A highlight with no comment is found by its words.
    pub(crate) fn searched_text(&self) -> String {
        match (self.facts.kind, self.anchors.first()) {
            (NoteKind::Annotation, Some(anchor)) if self.text.is_empty() => anchor.quote.clone(),
            _ => format!("{}\n\n{}", self.question, self.text).trim().into(),
        }
    }

    /// Stores it in place of any earlier one with its id.
    pub(crate) async fn save(&mut self, write: &mut Write) -> Result<()> {
        let (id, text) = (self.facts.id.clone(), self.searched_text());
        let passed = pass_rewrite(write, self).await?;
        let unused = remove(write.connection(), passed).await?;
        let cut = if self.facts.is_pending || self.facts.is_retired {
            Vec::new()
        } else {
            passages(&text, Format::Text)
        };
        self.facts.passages = write.new_passage_ids(cut.len())?;
        sqlx::query(
            "INSERT INTO notes (id, content, question, text, anchors) VALUES ($1, $2, $3, $4, $5)",
        )
        .bind(id.as_str())
        .bind(serde_json::to_string(&self.facts)?)
        .bind(self.question.as_str())
        .bind(self.text.as_str())
        .bind(serde_json::to_string(&self.anchors)?)
        .execute(write.connection())
        .await?;
        let mut rows =
            Rows::new("INSERT INTO note_passages (id, note_id, input_hash, text) VALUES {rows}");
        for (number, passage) in self.facts.passages.clone().zip(cut) {
            let hash: [u8; 32] = Sha256::digest(passage.text).into();
            rows.push([number.into(), id.as_str().into(), hash.into(), passage.text.into()]);
        }
        rows.insert(write.connection()).await?;
        let mut rows = Rows::new("INSERT INTO note_sources (note_id, document_id) VALUES {rows}");
        for document in self.facts.documents() {
            rows.push([id.as_str().into(), document.as_str().into()]);
        }
        rows.insert(write.connection()).await?;
        write.item_changed(id.as_str());
        drop_unused_vectors(write.connection(), unused).await
    }
}

/// Gives the hashes of the passages that they had.
async fn remove(connection: &mut AnyConnection, passed: Passed<Vec<String>>) -> Result<Vec<Value>> {
    let ids = passed.into_inner();
    let ids = || ids.iter().map(|id| id.as_str().into()).collect();
    let passages = "DELETE FROM note_passages WHERE note_id IN {list} RETURNING input_hash";
    let hashes: Vec<(Vec<u8>,)> = select_in(connection, passages, ids()).await?;
    for statement in
        ["DELETE FROM note_sources WHERE note_id IN {list}", "DELETE FROM notes WHERE id IN {list}"]
    {
        select_in::<()>(connection, statement, ids()).await?;
    }
    Ok(hashes.into_iter().map(|(hash,)| hash.into()).collect())
}

/// Destroys notes, with their passages and vectors. Of one that is held, a copy stays.
pub(crate) async fn erase(write: &mut Write, ids: &[String]) -> Result<()> {
    let passed = pass_notes(write, ids.to_vec()).await?;
    let unused = remove(write.connection(), passed).await?;
    ids.iter().for_each(|id| write.item_changed(id));
    drop_unused_vectors(write.connection(), unused).await
}

pub(crate) async fn erase_resting_on(write: &mut Write, document: &DocumentId) -> Result<()> {
    let find = sqlx::query_scalar("SELECT note_id FROM note_sources WHERE document_id = $1");
    let ids: Vec<String> = find.bind(document.as_str()).fetch_all(write.connection()).await?;
    erase(write, &ids).await
}

/// Takes notes out of sight and out of the index, for good. Their words stay, so no hold is asked.
pub(crate) async fn retire(write: &mut Write, notes: Vec<Record>) -> Result<()> {
    let ids = notes.iter().map(|note| note.facts.id.as_str().into()).collect();
    let passages = "DELETE FROM note_passages WHERE note_id IN {list} RETURNING input_hash";
    let unused: Vec<(Vec<u8>,)> = select_in(write.connection(), passages, ids).await?;
    for Record { mut facts, .. } in notes {
        (facts.is_retired, facts.passages) = (true, 0..0);
        facts.touch();
        let update = sqlx::query("UPDATE notes SET content = $1 WHERE id = $2");
        update
            .bind(serde_json::to_string(&facts)?)
            .bind(facts.id.as_str())
            .execute(write.connection())
            .await?;
        write.item_changed(facts.id.as_str());
    }
    drop_unused_vectors(write.connection(), unused.into_iter().map(|(hash,)| hash.into()).collect())
        .await
}
