//! Destroys a page with all its versions. This is the only code that does.

use sqlx::AnyConnection;

use crate::access::Readable;
use crate::audit::{Event, resource};
use crate::cache::forget_resting_on;
use crate::db::{Value, select_in};
use crate::feedback::erase_feedback_on;
use crate::notes::erase_resting_on;
use crate::{Code, Engine, Error, Observer, ReasonCode, Result, Session, When};

impl Engine {
    /// The page may be in the recycle bin or not. The audit log keeps its path.
    pub async fn purge_document(&self, session: &Session, name: &str) -> Result<()> {
        let event = || Event::new(session, "document.purge");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let document = access.kept_for(session, name)?;
            let entry = document.entry();
            require_destroyable(document, session)
                .map_err(|refusal| refusal.about(entry.resource()))?;
            erase_resting_on(&mut write, &entry.id).await?;
            forget_resting_on(&mut write, &entry.id).await?;
            erase_feedback_on(&mut write, &entry.id).await?;
            destroy(write.connection(), entry.id.as_str()).await?;
            write.document_changed(&entry.id);
            write.directory_changed();
            let event = event().about([entry.resource(), resource(&entry.home)]);
            write.commit(vec![event.detail("path", &*entry.path)]).await?;
            self.update_index(&Observer::silent()).await
        })
        .await
    }
}

pub(super) fn require_destroyable(document: Readable, session: &Session) -> Result<()> {
    let (entry, rights) = (document.entry(), document.rights(session));
    let retained = entry.governance.retention_until.filter(|&until| until > When::now());
    if !(rights.is_admin || rights.is_personal) {
        Err(Error::forbidden("only an admin may delete a document for good", ReasonCode::Role))
    } else if entry.governance.legal_hold == Some(true) {
        Err(Error::refused(
            Code::LegalHold,
            "the document is under a legal hold",
            ReasonCode::LegalHold,
        ))
    } else if let Some(until) = retained {
        Err(Error::refused(
            Code::Conflict,
            format!("the document must be kept until {until}"),
            ReasonCode::Retention,
        ))
    } else if entry.imported {
        let message = "the document is imported, and its file would bring it back";
        Err(Error::request(Code::Conflict, message).with_help("delete the file"))
    } else {
        Ok(())
    }
}

async fn destroy(connection: &mut AnyConnection, id: &str) -> Result<()> {
    let mut hashes = async |statement: &'static str| -> Result<Vec<Value>> {
        let found = sqlx::query_scalar::<_, Vec<u8>>(statement).bind(id);
        Ok(found.fetch_all(&mut *connection).await?.into_iter().map(Value::from).collect())
    };
    let originals = hashes(
        "SELECT original FROM versions WHERE document_id = $1 UNION SELECT original FROM images WHERE document_id = $1",
    )
    .await?;
    let inputs = hashes(
        "SELECT p.input_hash FROM passages p JOIN renditions r ON r.first_passage = p.rendition WHERE r.document_id = $1",
    )
    .await?;
    for statement in [
        "DELETE FROM passages WHERE rendition IN (SELECT first_passage FROM renditions WHERE document_id = $1)",
        "DELETE FROM renditions WHERE document_id = $1",
        "DELETE FROM links WHERE document_id = $1",
        "DELETE FROM images WHERE document_id = $1",
        "DELETE FROM conversions WHERE document_id = $1",
        "DELETE FROM standings WHERE document_id = $1",
        "DELETE FROM closed_versions WHERE document_id = $1",
        "DELETE FROM versions WHERE document_id = $1",
        "DELETE FROM share_documents WHERE document_id = $1",
        "DELETE FROM stamps WHERE document_id = $1",
        "DELETE FROM questions WHERE document_id = $1",
        "DELETE FROM proposals WHERE document_id = $1",
        "DELETE FROM contradictions WHERE first_id = $1 OR second_id = $1",
        "UPDATE messages SET answer = '' WHERE id IN (SELECT message_id FROM message_sources WHERE document_id = $1)",
        "DELETE FROM message_sources WHERE document_id = $1",
        "DELETE FROM document_uses WHERE document_id = $1",
        "DELETE FROM agent_grants WHERE document_id = $1",
        "DELETE FROM library_entries WHERE document_id = $1",
        "DELETE FROM documents WHERE id = $1",
    ] {
        sqlx::query(statement).bind(id).execute(&mut *connection).await?;
    }
    // Other documents may have the same bytes or passages.
    let unused_originals = "DELETE FROM originals WHERE hash IN {list}
        AND hash NOT IN (SELECT original FROM versions) AND hash NOT IN (SELECT original FROM images)";
    select_in::<()>(connection, unused_originals, originals).await?;
    drop_unused_vectors(connection, inputs).await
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
