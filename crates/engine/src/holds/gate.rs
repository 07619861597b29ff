//! The one gate before anything is destroyed.
//!
//! A held document does not pass without a clearance. A held note does, once a copy of it is safe:
//! to its author it is deleted, and nobody learns of a hold from a refusal.

use std::collections::{BTreeSet, HashSet};

use sqlx::AnyConnection;

use super::preserve;
use crate::audit::{Event, resource};
use crate::clock::now;
use crate::db::{Value, Write, select_in};
use crate::notes::Record;
use crate::{Code, DocumentId, Error, LibraryId, ReasonCode, RequestId, Result};

/// Proof that no hold stands in the way.
///
/// INVARIANT: it is used within the write that it was made in, so no hold can be placed between.
#[must_use]
pub(crate) struct Passed<T>(T);

impl<T> Passed<T> {
    pub(crate) fn into_inner(self) -> T {
        self.0
    }
}

pub(crate) fn under_hold() -> Error {
    Error::refused(Code::LegalHold, "the document is under a legal hold", ReasonCode::LegalHold)
        .with_help(
            "compliance or an admin can release the hold, or record a clearance for this document",
        )
}

/// Those of these that some hold covers and has not cleared.
pub(crate) async fn held_documents(
    connection: &mut AnyConnection,
    ids: Vec<Value>,
) -> Result<HashSet<String>> {
    let statement = "SELECT h.document_id FROM held h WHERE h.document_id IN {list} AND NOT EXISTS
        (SELECT 1 FROM clearances c JOIN documents d ON d.id = c.document_id AND d.version = c.version
         WHERE c.document_id = h.document_id AND c.hold_id = h.hold_id AND c.used = 0)";
    let found: Vec<(String,)> = select_in(connection, statement, ids).await?;
    Ok(found.into_iter().map(|(id,)| id).collect())
}

/// The ids of a library's held documents, and its own if it is held with all that comes into it.
pub(crate) async fn held_in(
    connection: &mut AnyConnection,
    library: &LibraryId,
) -> Result<HashSet<String>> {
    let find = sqlx::query_scalar(
        "SELECT h.document_id FROM held h JOIN documents d ON d.id = h.document_id WHERE d.library_id = $1
         UNION SELECT library_id FROM holds WHERE released = 0 AND library_id = $1",
    );
    Ok(find.bind(library.as_str()).fetch_all(connection).await?.into_iter().collect())
}

/// `None` if it is held. Otherwise its clearances are spent.
pub(crate) async fn pass_document(
    write: &mut Write,
    id: &DocumentId,
) -> Result<Option<Passed<DocumentId>>> {
    if !held_documents(write.connection(), vec![id.as_str().into()]).await?.is_empty() {
        return Ok(None);
    }
    let spend = sqlx::query_scalar::<_, String>(
        "UPDATE clearances SET used = $1 WHERE document_id = $2 AND used = 0
         AND version = (SELECT version FROM documents WHERE id = $2)
         AND hold_id IN (SELECT id FROM holds WHERE released = 0) RETURNING id",
    );
    for clearance in spend.bind(now()).bind(id.as_str()).fetch_all(write.connection()).await? {
        let event = Event::anonymous("hold.clearance_used", "hold", &RequestId::random());
        write.record(event.about([resource(id), resource(clearance)]));
    }
    Ok(Some(Passed(id.clone())))
}

pub(crate) async fn pass_notes(write: &mut Write, ids: Vec<String>) -> Result<Passed<Vec<String>>> {
    preserve(write, &ids).await?;
    Ok(Passed(ids))
}

/// For the note that `new` takes the place of. A change that loses nothing needs no copy.
pub(crate) async fn pass_rewrite(write: &mut Write, new: &Record) -> Result<Passed<Vec<String>>> {
    let ids = vec![new.facts.id.to_string()];
    if is_any_standing(write.connection()).await? {
        let old = Record::find(write.connection(), vec![new.facts.id.as_str().into()]).await?;
        let is_lost = |old: &Record| {
            (&old.question, &old.text, &old.anchors) != (&new.question, &new.text, &new.anchors)
                || !old.facts.documents().is_subset(&new.facts.documents())
        };
        if old.iter().any(is_lost) {
            preserve(write, &ids).await?;
        }
    }
    Ok(Passed(ids))
}

async fn is_any_standing(connection: &mut AnyConnection) -> Result<bool> {
    let any = sqlx::query("SELECT 1 FROM holds WHERE released = 0 LIMIT 1");
    Ok(any.fetch_optional(connection).await?.is_some())
}

/// Those of these documents and libraries that are held.
pub(super) async fn held_keepers(
    connection: &mut AnyConnection,
    keepers: &BTreeSet<String>,
) -> Result<HashSet<String>> {
    let those = |prefix| {
        keepers.iter().filter(move |id| id.starts_with(prefix)).map(|id| id.as_str().into())
    };
    let (documents, libraries) =
        (those(DocumentId::PREFIX).collect(), those(LibraryId::PREFIX).collect());
    let mut held = held_documents(connection, documents).await?;
    let statement = "SELECT library_id FROM holds WHERE released = 0 AND library_id IN {list}";
    held.extend(
        select_in::<(String,)>(connection, statement, libraries)
            .await?
            .into_iter()
            .map(|row| row.0),
    );
    Ok(held)
}

/// Those of these notes that are held, each with all that keeps it: its sources, the matter that it
/// was written in, and the libraries that its conversation is shared to.
pub(crate) async fn held_notes(
    connection: &mut AnyConnection,
    ids: &[String],
) -> Result<Vec<(Record, BTreeSet<String>)>> {
    if ids.is_empty() || !is_any_standing(connection).await? {
        return Ok(Vec::new());
    }
    let mut notes = Vec::new();
    for note in Record::find(connection, ids.iter().map(|id| id.as_str().into()).collect()).await? {
        let mut keepers =
            BTreeSet::from_iter(note.facts.documents().iter().map(ToString::to_string));
        keepers.extend(note.facts.matter.iter().map(ToString::to_string));
        if let Some(conversation) = &note.facts.conversation {
            let shared = sqlx::query_scalar::<_, String>(
                "SELECT libraries FROM conversations WHERE id = $1",
            );
            let shared =
                shared.bind(conversation.as_str()).fetch_optional(&mut *connection).await?;
            keepers.extend(shared.unwrap_or_default().split_whitespace().map(str::to_owned));
        }
        notes.push((note, keepers));
    }
    let all = notes.iter().flat_map(|(_, keepers)| keepers).cloned().collect();
    let held = held_keepers(connection, &all).await?;
    notes.retain(|(_, keepers)| keepers.iter().any(|id| held.contains(id)));
    Ok(notes)
}
