//! The whole log as files.
//!
//! ```text
//! events.jsonl        {"number", "event": the leaf as it was hashed, "details": {NAME: {"salt", "value"}}}
//! disclosures.jsonl   each disclosure's record, in the order of the events
//! seals.jsonl         {"lines": a short hash of each of the next thousand events' lines, "signature"}
//! checkpoint          the signed size and root
//! key                 what checks the checkpoint and the seals
//! ```
//!
//! The root alone would show that something was changed, and not what. Hashes beside each event
//! could be made again by whoever changed it. The seals are signed, so they name the very line.

mod read;
mod write;

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};

pub use self::read::verify;
pub use self::write::Writer;
use crate::{Checkpoint, LogKey};

const EVENTS: &str = "events.jsonl";
const DISCLOSURES: &str = "disclosures.jsonl";
const SEALS: &str = "seals.jsonl";
const CHECKPOINT: &str = "checkpoint";
const KEY: &str = "key";

const LINES_PER_SEAL: usize = 1_000;

#[derive(Serialize, Deserialize)]
struct Line<'a> {
    number: u64,
    #[serde(borrow)]
    event: &'a RawValue,
    #[serde(borrow)]
    details: BTreeMap<Cow<'a, str>, Salted<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Salted<'a> {
    #[serde(borrow)]
    salt: Cow<'a, str>,
    #[serde(borrow)]
    value: Cow<'a, str>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Seal {
    lines: Vec<String>,
    signature: String,
}

/// Half of a SHA-256: whoever changes a line must match a given hash, and not merely find a pair.
fn line_hash(line: &[u8]) -> String {
    hex::encode(&Sha256::digest(line)[..16])
}

/// What a seal signs. Its second line is no number, so it can never pass for a checkpoint.
fn sealed_text(key: &LogKey, checkpoint: &Checkpoint, first: u64, lines: &[String]) -> String {
    format!("{}\nseal 1\n{}\n{first}\n{}\n", key.origin(), checkpoint.root, lines.join(" "))
}
