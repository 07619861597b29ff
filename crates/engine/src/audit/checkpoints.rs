//! Signed checkpoints and proofs. Their sizes count hidden events too, so they are the operator's.
//! They add no event, so a checkpoint and a bundle that are taken together have the same size.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use vouchsafe_audit::{Checkpoint, Claim, Detail, LogKey, PrivateKey};

use super::{Event, store};
use crate::ids::random_bytes;
use crate::{Code, Engine, Error, Result, Session};

#[derive(Clone, Debug, Serialize)]
pub struct SignedCheckpoint {
    /// A signed note, as c2sp.org/tlog-checkpoint has it.
    pub checkpoint: String,
    /// What verifies it.
    pub key: String,
    pub size: u64,
    pub root: String,
}

/// What a proof is to show.
pub enum ProofOf<'a> {
    /// That the log has this event, by its id or number.
    Event(&'a str),
    /// That the log begins with what this signed checkpoint covers.
    Growth(&'a str),
}

#[derive(Clone, Debug, Serialize)]
pub struct Proof {
    #[serde(flatten)]
    pub checkpoint: SignedCheckpoint,
    /// For an event: its number, and the bytes that were hashed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leaf: Option<String>,
    /// By name. The SHA-256 of a salt and its value is the commitment that the leaf has.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub details: BTreeMap<String, OpenedDetail>,
    /// For growth: the size of the earlier checkpoint.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old_size: Option<u64>,
    /// In base64, in the order of RFC 6962.
    pub hashes: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct OpenedDetail {
    /// In hex.
    pub salt: String,
    pub value: String,
}

impl SignedCheckpoint {
    pub(super) fn new(checkpoint: Checkpoint, key: &PrivateKey) -> Result<Self> {
        let note = checkpoint
            .signed(key)
            .ok_or_else(|| Error::Internal("a checkpoint cannot be signed".into()))?;
        let key = LogKey::of(key.public()).as_str().into();
        Ok(Self { checkpoint: note, key, size: checkpoint.size, root: checkpoint.root })
    }
}

impl Engine {
    /// It is made on first use, and lives in the database, so that every server signs alike.
    pub(super) async fn log_key(&self, session: &Session, action: &str) -> Result<PrivateKey> {
        self.audited(Event::new(session, action), async { session.require_operator() }).await?;
        let find = || {
            sqlx::query_scalar::<_, Vec<u8>>(
                "SELECT private_key FROM signing_keys WHERE purpose = 'checkpoint'",
            )
        };
        if find().fetch_optional(&self.db.pool).await?.is_none() {
            let make = sqlx::query(
                "INSERT INTO signing_keys VALUES ('checkpoint', $1) ON CONFLICT DO NOTHING",
            );
            make.bind(random_bytes::<32>().to_vec()).execute(&self.db.pool).await?;
        }
        let seed = find().fetch_one(&self.db.pool).await?.try_into();
        Ok(PrivateKey::from_seed(
            &seed.map_err(|_| Error::Corrupt("the log's key is damaged".into()))?,
        ))
    }

    pub async fn checkpoint(&self, session: &Session) -> Result<SignedCheckpoint> {
        let key = self.log_key(session, "audit.checkpoint").await?;
        let tree = store::recorded_tree(&mut *self.db.pool.acquire().await?).await?;
        SignedCheckpoint::new(Checkpoint::of(&tree), &key)
    }

    /// Against a checkpoint of the log as it is now.
    pub async fn prove(&self, session: &Session, wanted: ProofOf<'_>) -> Result<Proof> {
        let key = self.log_key(session, "audit.prove").await?;
        let mut read = self.db.read().await?;
        let now = Checkpoint::of(&store::recorded_tree(&mut read).await?);
        let mut details = BTreeMap::new();
        let (claim, number, leaf, earlier) = match wanted {
            ProofOf::Event(name) => {
                let found = match name.parse::<u32>() {
                    Ok(number) => store::read_each(&mut read, &[number.into()]).await?.pop(),
                    Err(_) => store::read_by_id(&mut read, name).await?,
                };
                let event =
                    found.ok_or_else(|| Error::request(Code::NotFound, "event not found"))?;
                let (number, leaf) =
                    (event.number.try_into()?, String::from_utf8_lossy(&event.bytes).into());
                for Detail { name, salt, value } in event.details {
                    details.insert(name, OpenedDetail { salt: hex::encode(salt), value });
                }
                (Claim::Includes(number), Some(number), Some(leaf), None)
            }
            ProofOf::Growth(note) => {
                let earlier = LogKey::of(key.public()).open(note);
                let earlier = earlier.ok_or_else(|| {
                    Error::request(Code::Conflict, vouchsafe_audit::Flaw::OtherKey.to_string())
                })?;
                (Claim::Extends(earlier.size), None, None, Some(earlier))
            }
        };
        let needed = Vec::from_iter(claim.needs(now.size).into_iter().map(u64::cast_signed));
        let stored = store::read_each(&mut read, &needed).await?.into_iter();
        let stored =
            HashMap::from_iter(stored.map(|event| (event.number.cast_unsigned(), event.hashes)));
        let hashes = claim.proof(now.size, &stored);
        let hashes = hashes
            .filter(|proof| earlier.as_ref().is_none_or(|earlier| now.extends(earlier, proof)));
        let hashes = hashes.ok_or_else(|| {
            Error::request(
                Code::Conflict,
                "there is no such proof: the log was cut short, rewritten or damaged",
            )
            .with_help("run `vouchsafe audit verify`, with --checkpoint if you have one")
        })?;
        let old_size = earlier.map(|earlier| earlier.size);
        Ok(Proof {
            checkpoint: SignedCheckpoint::new(now, &key)?,
            number,
            leaf,
            details,
            old_size,
            hashes,
        })
    }
}
