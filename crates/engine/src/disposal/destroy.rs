//! Destroys a document with all its versions, and all that repeats it. This is the only code that does.

use std::collections::{BTreeMap, BTreeSet};

use sqlx::AnyConnection;
use vouchsafe_extract::redaction::MASK;

use super::{Ground, intake_changed, want_scrub};
use crate::access::Filed;
use crate::audit::{Vocabulary, erase_details_on};
use crate::cache::forget_resting_on;
use crate::clock::now;
use crate::db::{Dialect, Value, Write, select_in};
use crate::feedback::erase_feedback_on;
use crate::holds::{Passed, drop_unheld};
use crate::notes::erase_resting_on;
use crate::{DocumentId, Result, UserId};

/// What the audit log may still say of the documents that a write has destroyed or redacted. It is
/// cleared away once for them all, since that reads the whole log.
#[derive(Default)]
#[must_use]
pub(crate) struct Rubble(BTreeMap<String, Vocabulary>);

impl Rubble {
    pub(crate) fn add(&mut self, id: &DocumentId, words: Vocabulary) {
        self.0.insert(id.to_string(), words);
    }

    pub(crate) async fn clear(self, write: &mut Write, dialect: Dialect) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        erase_details_on(write.connection(), dialect, &self.0).await?;
        drop_unheld(write).await?;
        intake_changed(write).await?;
        want_scrub(write).await
    }
}

/// `witness` is whoever asked for it, if they read the document.
pub(crate) async fn destroy(
    write: &mut Write,
    passed: Passed<DocumentId>,
    (ground, witness): (Ground, Option<&UserId>),
    rubble: &mut Rubble,
) -> Result<()> {
    let id = passed.into_inner();
    let Some(filed) = Filed::find(write.connection(), id.as_str()).await? else { return Ok(()) };
    ground.record(write, &filed, witness).await?;
    rubble.add(&id, vocabulary(write.connection(), &id).await?);
    erase_resting_on(write, &id).await?;
    forget_derived_text(write, &id).await?;
    forget_questions(write, &id).await?;
    let connection = write.connection();
    let originals = sqlx::query_scalar::<_, Vec<u8>>(
        "SELECT original FROM versions WHERE document_id = $1 UNION SELECT original FROM images WHERE document_id = $1",
    );
    let originals = originals.bind(id.as_str()).fetch_all(&mut *connection).await?;
    for statement in [
        "DELETE FROM images WHERE document_id = $1",
        "DELETE FROM conversions WHERE document_id = $1",
        "DELETE FROM standings WHERE document_id = $1",
        "DELETE FROM closed_versions WHERE document_id = $1",
        "DELETE FROM versions WHERE document_id = $1",
        "DELETE FROM stamps WHERE document_id = $1",
        "DELETE FROM questions WHERE document_id = $1",
        "DELETE FROM proposals WHERE document_id = $1",
        "DELETE FROM message_sources WHERE document_id = $1",
        "DELETE FROM document_uses WHERE document_id = $1",
        "DELETE FROM agent_grants WHERE document_id = $1",
        "DELETE FROM library_entries WHERE document_id = $1",
        "DELETE FROM hold_guests WHERE document_id = $1",
        "DELETE FROM topic_reviews WHERE content LIKE '%' || $1 || '%'",
        "DELETE FROM documents WHERE id = $1",
    ] {
        sqlx::query(statement).bind(id.as_str()).execute(&mut *connection).await?;
    }
    let ended = sqlx::query(
        "UPDATE holds SET released = $1, release_reason = 'it was destroyed under a clearance'
         WHERE document_id = $2 AND released = 0",
    );
    ended.bind(now()).bind(id.as_str()).execute(&mut *connection).await?;
    let problems = sqlx::query("DELETE FROM source_problems WHERE library_id = $1 AND file = $2");
    problems.bind(filed.home.as_str()).bind(filed.origin).execute(&mut *connection).await?;
    drop_unused_originals(connection, originals.into_iter().map(Value::from).collect()).await?;
    write.document_changed(&id);
    write.directory_changed();
    Ok(())
}

async fn vocabulary(connection: &mut AnyConnection, id: &DocumentId) -> Result<Vocabulary> {
    let numbers =
        sqlx::query_scalar::<_, i64>("SELECT number FROM versions WHERE document_id = $1");
    let mut words = Vocabulary::of_destroyed();
    for number in numbers.bind(id.as_str()).fetch_all(&mut *connection).await? {
        let version = sqlx::query_as::<_, (String, String, String)>(
            "SELECT path, title, text FROM versions WHERE document_id = $1 AND number = $2",
        );
        let (path, title, text) =
            version.bind(id.as_str()).bind(number).fetch_one(&mut *connection).await?;
        [path, title, text].iter().for_each(|text| words.add(text));
    }
    Ok(words)
}

/// Drops what was made from a document's text and can be made again, or is of no use without it.
pub(crate) async fn forget_derived_text(write: &mut Write, id: &DocumentId) -> Result<()> {
    forget_resting_on(write, id).await?;
    erase_feedback_on(write, id).await?;
    for statement in [
        "DELETE FROM share_documents WHERE document_id = $1",
        "DELETE FROM contradictions WHERE first_id = $1 OR second_id = $1",
    ] {
        sqlx::query(statement).bind(id.as_str()).execute(write.connection()).await?;
    }
    crate::documents::drop_renditions(write, id).await
}

/// A question repeats what it was answered from. Any that is held has been copied by now.
async fn forget_questions(write: &mut Write, id: &DocumentId) -> Result<()> {
    let asked = sqlx::query_scalar::<_, String>(
        "UPDATE messages SET question = $1, answer = ''
         WHERE id IN (SELECT message_id FROM message_sources WHERE document_id = $2) RETURNING id",
    );
    let asked = asked.bind(MASK).bind(id.as_str()).fetch_all(write.connection()).await?;
    let titled = format!(
        "UPDATE conversations SET title = '{MASK}' WHERE titled_by IN {{list}} RETURNING id"
    );
    let asked = BTreeSet::from_iter(asked).into_iter().map(Value::from).collect();
    for (conversation,) in select_in::<(String,)>(write.connection(), &titled, asked).await? {
        write.item_changed(&conversation);
    }
    Ok(())
}

/// Other documents may have the same bytes.
pub(crate) async fn drop_unused_originals(
    connection: &mut AnyConnection,
    hashes: Vec<Value>,
) -> Result<()> {
    let statement = "DELETE FROM originals WHERE hash IN {list}
        AND NOT EXISTS (SELECT 1 FROM versions v WHERE v.original = originals.hash)
        AND hash NOT IN (SELECT original FROM images)";
    select_in::<()>(connection, statement, hashes).await.map(drop)
}

/// Of the vectors of these hashes, drops those that no passage of a document or note has.
pub(crate) async fn drop_unused_vectors(
    connection: &mut AnyConnection,
    hashes: Vec<Value>,
) -> Result<()> {
    let statement = "DELETE FROM vectors WHERE input_hash IN {list}
        AND NOT EXISTS (SELECT 1 FROM passages p WHERE p.input_hash = vectors.input_hash)
        AND NOT EXISTS (SELECT 1 FROM note_passages p WHERE p.input_hash = vectors.input_hash)";
    select_in::<()>(connection, statement, hashes).await.map(drop)
}
