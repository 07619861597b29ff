//! What the log says of links to outsiders. Like a leaf, none of this can ever be encoded again.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Resource;

/// A user has a new key. Its detail is [`KEY`].
pub const KEY_SET: &str = "sharing.key_set";
/// Its details are [`STATEMENT`] and [`SIGNATURE`], and it names what the link gave at first.
pub const AUTHORIZED: &str = "sharing.authorized";
/// Its one detail is [`DISCLOSURE`], and its session is the one that the redemption opened.
pub const DISCLOSED: &str = "sharing.disclosed";
/// Its first resource is the link.
pub const REVOKED: &str = "sharing.revoked";

pub const KEY: &str = "key";
pub const STATEMENT: &str = "statement";
pub const SIGNATURE: &str = "signature";
pub const DISCLOSURE: &str = "disclosure";

/// It keeps a signature on a statement from serving for anything else.
pub const STATEMENT_KIND: &str = "vouchsafe share 1";
pub const AUTHORITIES: [&str; 3] = ["consent", "legal-hold", "regulatory"];
const DOCUMENT_PREFIX: &str = "doc_";

/// Who authorised a disclosure, about whom, to whom and on what ground.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grant {
    /// A user's id.
    pub authorised_by: String,
    pub subject: String,
    /// The intended one. Whoever held the link may have been another.
    pub recipient: String,
    pub authority: String,
    pub reference: String,
}

/// What a sharer signs, as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statement<T> {
    pub kind: String,
    pub share: String,
    pub grant: Grant,
    pub max_redemptions: u32,
    pub issued_at: jiff::Timestamp,
    pub expires_at: jiff::Timestamp,
    /// As [`documents_digest`] gives it.
    pub documents_sha256: String,
    /// No other document can ever come into it.
    pub fixed: bool,
    pub terms: T,
}

/// The record of one redemption. It has no field for the bearer, and takes no other.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    pub id: String,
    pub share: String,
    /// Counts from 1 for each link.
    pub redemption: u32,
    pub grant: Grant,
    /// The SHA-256 of the statement.
    pub scope: String,
    pub authorisation_event: String,
    pub event: String,
    pub disclosed_at: jiff::Timestamp,
}

pub fn sha256(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

pub fn documents(resources: &[Resource]) -> impl Iterator<Item = &Resource> {
    resources.iter().filter(|one| one.id.starts_with(DOCUMENT_PREFIX))
}

/// The SHA-256 of a line `ID VERSION RENDITION` for each document, in the order given.
pub fn documents_digest(resources: &[Resource]) -> String {
    let line = |one: &Resource| {
        let rendition = one.rendition.as_deref().unwrap_or_default();
        format!("{} {} {rendition}\n", one.id, one.version.unwrap_or_default())
    };
    sha256(&String::from_iter(documents(resources).map(line)))
}
