//! Hashes of what must not come back.

use std::collections::HashMap;

use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_policy::named;

use crate::db::{Rows, Write, stored};
use crate::{DocumentId, LibraryId, Result};

named! {
    pub enum Bar {
        Revoked = "revoked",
        Purged = "purged",
        Expired = "expired",
        Erased = "erased",
        OnTopic = "on_topic",
        InReview = "in_review",
    }
}

/// Those that bind one library's imports.
pub(crate) struct Bars {
    causes: HashMap<Vec<u8>, Bar>,
    pub(crate) has_revoked: bool,
}

pub(crate) fn place_hash(library: &LibraryId, path: &str) -> [u8; 32] {
    Sha256::digest(format!("{library}/{path}")).into()
}

/// Of its letters and digits, which stay when a file is saved again. Empty if it has none.
pub(crate) fn wording_hash(text: &str) -> Vec<u8> {
    let letters = String::from_iter(text.chars().filter(|c| c.is_alphanumeric()));
    match letters.is_empty() {
        true => Vec::new(),
        false => Sha256::new_with_prefix("\0words").chain_update(letters).finalize().to_vec(),
    }
}

/// `owner` is the id of what it is lifted with, or empty.
pub(crate) async fn bar(
    write: &mut Write,
    (library, cause, owner): (&LibraryId, Bar, &str),
    hashes: Vec<Vec<u8>>,
) -> Result<()> {
    let mut rows = Rows::new("INSERT INTO bars VALUES {rows} ON CONFLICT DO NOTHING");
    // Empty files all look alike.
    let nothing = Sha256::digest("").to_vec();
    for hash in hashes.into_iter().filter(|hash| !hash.is_empty() && *hash != nothing) {
        rows.push([hash.into(), library.as_str().into(), cause.as_str().into(), owner.into()]);
    }
    rows.insert(write.connection()).await
}

/// Bars the text of each version of a document.
pub(crate) async fn bar_texts(
    write: &mut Write,
    terms: (&LibraryId, Bar, &str),
    id: &DocumentId,
) -> Result<()> {
    let texts =
        sqlx::query_scalar("SELECT DISTINCT text_hash FROM versions WHERE document_id = $1");
    let mut hashes: Vec<Vec<u8>> = texts.bind(id.as_str()).fetch_all(write.connection()).await?;
    for at in (0..hashes.len()).filter(|_| terms.1 == Bar::Revoked) {
        let text = sqlx::query_scalar::<_, String>(
            "SELECT text FROM versions WHERE document_id = $1 AND text_hash = $2 LIMIT 1",
        );
        let text = text.bind(id.as_str()).bind(hashes[at].clone());
        hashes.push(wording_hash(&text.fetch_one(write.connection()).await?));
    }
    bar(write, terms, hashes).await
}

pub(crate) async fn lift_bars(write: &mut Write, owner: &str) -> Result<()> {
    sqlx::query("DELETE FROM bars WHERE owner = $1")
        .bind(owner)
        .execute(write.connection())
        .await?;
    intake_changed(write).await
}

/// Whether a text was revoked in this library. Other libraries' revocations are not a writer's to learn.
pub(crate) async fn is_barred(
    connection: &mut AnyConnection,
    library: &LibraryId,
    text_hash: &[u8],
) -> Result<bool> {
    let find =
        sqlx::query("SELECT 1 FROM bars WHERE hash = $1 AND library_id = $2 AND cause = 'revoked'");
    Ok(find.bind(text_hash).bind(library.as_str()).fetch_optional(connection).await?.is_some())
}

/// Stops the imports that are under way, which then look at their files again.
pub(crate) async fn intake_changed(write: &mut Write) -> Result<()> {
    let count = sqlx::query("UPDATE custody SET intake = intake + 1");
    Ok(count.execute(write.connection()).await.map(drop)?)
}

pub(crate) async fn intake(connection: &mut AnyConnection) -> Result<i64> {
    Ok(sqlx::query_scalar("SELECT intake FROM custody").fetch_one(connection).await?)
}

impl Bars {
    /// A revoked file stays out of every library.
    pub(crate) async fn of(connection: &mut AnyConnection, library: &LibraryId) -> Result<Self> {
        let find = sqlx::query_as::<_, (Vec<u8>, String)>(
            "SELECT hash, cause FROM bars WHERE library_id = $1 OR cause = 'revoked' ORDER BY cause",
        );
        let rows = find.bind(library.as_str()).fetch_all(connection).await?;
        let causes = rows.into_iter().map(|(hash, cause)| Ok((hash, stored(&cause)?)));
        let causes: HashMap<_, _> = causes.collect::<Result<_>>()?;
        Ok(Self { has_revoked: causes.values().any(|cause| *cause == Bar::Revoked), causes })
    }

    pub(crate) fn get(&self, hash: &[u8]) -> Option<Bar> {
        self.causes.get(hash).copied()
    }
}
