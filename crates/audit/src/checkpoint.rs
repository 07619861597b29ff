//! A signed size and root, as c2sp.org/tlog-checkpoint and c2sp.org/signed-note have it.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use ed25519_dalek::{Signer as _, VerifyingKey};
use sha2::{Digest, Sha256};
use signed_note::{Note, Signature, StandardVerifier, Verifier, VerifierList};

use crate::{PrivateKey, PublicKey, Tree};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    pub size: u64,
    /// In base64.
    pub root: String,
}

/// What checks a log's signatures. Its name is the log's origin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogKey {
    pub(crate) public: PublicKey,
    text: String,
}

impl LogKey {
    /// The origin follows from the key, so it tells nothing of the host, and outlasts a move.
    pub fn of(public: PublicKey) -> Self {
        let origin = format!("vouchsafe/{}", hex::encode(&Sha256::digest(public.0)[..12]));
        Self { text: signed_note::new_ed25519_verifier_key(&origin, &public.0), public }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let bytes = STANDARD.decode(text.trim().splitn(3, '+').nth(2)?).ok()?;
        let public = VerifyingKey::try_from(bytes.get(1..)?).ok()?;
        Some(Self::of(PublicKey(public))).filter(|key| key.text == text.trim())
    }

    /// A verifier key, as every reader of signed notes takes it.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn origin(&self) -> &str {
        self.text.split('+').next().unwrap_or_default()
    }

    /// Gives `None` unless this key signed it. Others may have signed it too.
    pub fn open(&self, note: &str) -> Option<Checkpoint> {
        let lines = Vec::from_iter(note.trim().lines().map(str::trim_end));
        let note = Note::from_bytes((lines.join("\n") + "\n").as_bytes()).ok()?;
        let verifier = StandardVerifier::new(&self.text).ok()?;
        note.verify(&VerifierList::new(vec![Box::new(verifier)])).ok()?;
        let body = tlog_tiles::Checkpoint::from_bytes(note.text()).ok()?;
        let checkpoint = Checkpoint { size: body.size(), root: body.hash().to_string() };
        (body.origin() == self.origin()).then_some(checkpoint)
    }
}

impl Checkpoint {
    pub fn of(tree: &Tree) -> Self {
        Self { size: tree.size(), root: tree.root() }
    }

    pub fn signed(&self, private: &PrivateKey) -> Option<String> {
        let key = LogKey::of(private.public());
        let text = format!("{}\n{}\n{}\n", key.origin(), self.size, self.root);
        let id = StandardVerifier::new(key.as_str()).ok()?.key_id();
        let signature = private.0.sign(text.as_bytes()).to_vec();
        let signature = Signature::new(key.origin().into(), id, signature).ok()?;
        String::from_utf8(Note::new(text.as_bytes(), &[signature]).ok()?.to_bytes()).ok()
    }
}
