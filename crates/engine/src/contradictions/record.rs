//! A contradiction as it is stored, and whether it still stands.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_extract::Status;
use vouchsafe_policy::named;

use crate::access::{AccessSet, Directory, Entry, Readable};
use crate::governance::Signature;
use crate::verify::{Excerpt, Shelf};
use crate::{Authority, ContradictionId, DocumentId, Engine, Rendition, Result, UserId, When};

named! {
    pub enum DetectedBy {
        /// The pass over new and changed documents.
        Scan = "scan",
        /// The check of an answer.
        Validator = "validator",
        User = "user",
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Side {
    pub(super) document: DocumentId,
    pub(super) version: u32,
    range: [usize; 2],
    /// As a reader sees it. In a later version it is looked for again.
    pub(super) text: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Content {
    pub(super) sides: [Side; 2],
    pub(crate) detected_by: DetectedBy,
    pub(super) detected_at: When,
    pub(super) reporter: Option<UserId>,
    pub(super) note: Option<String>,
    pub(crate) resolution: Option<Resolved>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Resolved {
    /// With none, both are right.
    pub(crate) canonical: Option<DocumentId>,
    pub(super) signed: Signature,
    pub(super) note: Option<String>,
}

pub(crate) struct Record {
    pub(crate) id: ContradictionId,
    pub(crate) content: Content,
}

/// A document that has been retired is expected to differ from the one that replaced it.
pub(crate) fn is_in_use(entry: &Entry) -> bool {
    let governance = &entry.governance;
    governance.authority_level != Authority::Deprecated
        && governance.status != Some(Status::Archived)
        && governance.is_in_force(When::now())
}

/// Two clients' papers differ as a matter of course, so a matter is compared with itself alone.
pub(crate) fn may_conflict(directory: &Directory, [a, b]: [&Entry; 2]) -> bool {
    let scopes = directory.scopes.of(&a.home).zip(directory.scopes.of(&b.home));
    let is_near =
        scopes.is_some_and(|(a, b)| a.is_related_to(b) || !(a.is_matter() || b.is_matter()));
    is_near && a.id != b.id && is_in_use(a) && is_in_use(b)
}

impl Side {
    pub(crate) fn of(entry: &Entry, excerpt: &Excerpt, sentences: &Range<usize>) -> Self {
        let texts =
            excerpt.source.sentences[sentences.clone()].iter().map(|one| one.plain.as_str());
        let (document, version, range) =
            (entry.id.clone(), entry.version, excerpt.place(sentences).1);
        Self { document, version, range, text: Vec::from_iter(texts).join(" ") }
    }

    /// The same whichever comes first, and whatever else changes in either document.
    pub(super) fn pair(sides: [&Self; 2]) -> [u8; 32] {
        let mut both = sides.map(|side| format!("{} {}\n", side.document, side.text));
        both.sort();
        Sha256::digest(both.concat()).into()
    }
}

impl Record {
    pub(super) fn new(sides: [Side; 2], detected_by: DetectedBy) -> Self {
        let (reporter, note, resolution, detected_at) = (None, None, None, When::now());
        let content = Content { sides, detected_by, detected_at, reporter, note, resolution };
        Self { id: ContradictionId::random(), content }
    }

    /// False if the pair is recorded already, or a document has been purged.
    pub(super) async fn insert(&self, connection: &mut AnyConnection) -> Result<bool> {
        let [first, second] = &self.content.sides;
        let insert = sqlx::query(
            "INSERT INTO contradictions SELECT $1, $2, a.id, b.id, $5 FROM documents a, documents b
             WHERE a.id = $3 AND b.id = $4 ON CONFLICT DO NOTHING",
        );
        let insert = insert.bind(self.id.as_str()).bind(Side::pair([first, second]).to_vec());
        let insert = insert.bind(first.document.as_str()).bind(second.document.as_str());
        Ok(insert
            .bind(serde_json::to_string(&self.content)?)
            .execute(connection)
            .await?
            .rows_affected()
            > 0)
    }

    pub(super) fn all_of(rows: Vec<(String, String)>) -> Result<Vec<Self>> {
        let record = |(id, json): (String, String)| {
            Ok(Self { id: id.into(), content: serde_json::from_str(&json)? })
        };
        rows.into_iter().map(record).collect()
    }

    pub(super) async fn all(engine: &Engine) -> Result<Vec<Self>> {
        let find = sqlx::query_as("SELECT id, content FROM contradictions ORDER BY pair");
        Self::all_of(find.fetch_all(&engine.db.pool).await?)
    }

    pub(crate) async fn about(engine: &Engine, document: &DocumentId) -> Result<Vec<Self>> {
        let find = sqlx::query_as(
            "SELECT id, content FROM contradictions WHERE first_id = $1 OR second_id = $1 ORDER BY pair",
        );
        Self::all_of(find.bind(document.as_str()).fetch_all(&engine.db.pool).await?)
    }

    /// Both documents and where the words stand in them now. `None` if the session does not read
    /// both in full, or the contradiction has lapsed.
    pub(crate) async fn sides_for<'a>(
        &self,
        engine: &Engine,
        access: &'a AccessSet,
        shelf: &mut Shelf,
    ) -> Result<Option<[(Readable<'a>, [usize; 2]); 2]>> {
        let in_full = |side: &Side| {
            access
                .document(side.document.as_str())
                .ok()
                .filter(|document| document.rendition() == Rendition::Full)
        };
        let [Some(first), Some(second)] = self.content.sides.each_ref().map(in_full) else {
            return Ok(None);
        };
        if !may_conflict(access.directory(), [first.entry(), second.entry()]) {
            return Ok(None);
        }
        let mut placed = Vec::new();
        for (side, document) in self.content.sides.iter().zip([first, second]) {
            if side.version == document.entry().version {
                placed.push((document, side.range));
                continue;
            }
            let excerpt = shelf.excerpt(engine, document, (&[&side.text], side.range[0])).await?;
            placed.extend(
                excerpt.source.stated(&side.text).map(|run| (document, excerpt.place(&run).1)),
            );
        }
        Ok(placed.try_into().ok())
    }
}
