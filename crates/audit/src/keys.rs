//! Ed25519 keys, in the forms that OpenSSL reads and writes.

use std::fmt;
use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::pkcs8::{DecodePrivateKey, DecodePublicKey, EncodePrivateKey, KeypairBytes};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};

pub struct PrivateKey(pub(crate) SigningKey);

/// Shown in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PublicKey(pub(crate) VerifyingKey);

/// From hex or base64, with any white space.
fn bytes_of<const N: usize>(text: &str) -> Option<[u8; N]> {
    let text = String::from_iter(text.split_whitespace());
    hex::decode(&text).ok().or_else(|| STANDARD.decode(&text).ok())?.try_into().ok()
}

/// An editor or a mail program may have changed the ends of its lines.
fn tidy(pem: &str) -> String {
    let lines = pem.lines().map(str::trim).filter(|line| !line.is_empty());
    Vec::from_iter(lines).join("\n") + "\n"
}

impl PrivateKey {
    /// `seed` must be random.
    pub fn from_seed(seed: &[u8; 32]) -> Self {
        Self(SigningKey::from_bytes(seed))
    }

    pub fn from_pem(pem: &str) -> Option<Self> {
        SigningKey::from_pkcs8_pem(&tidy(pem)).ok().map(Self)
    }

    /// Without the public key, since OpenSSL 3 and browsers read only that version of PKCS #8.
    pub fn to_pem(&self) -> Option<String> {
        let key = KeypairBytes { secret_key: self.0.to_bytes(), public_key: None };
        Some(key.to_pkcs8_pem(LineEnding::LF).ok()?.to_string())
    }

    pub fn public(&self) -> PublicKey {
        PublicKey(self.0.verifying_key())
    }

    /// In hex.
    pub fn sign(&self, text: &str) -> String {
        hex::encode(self.0.sign(text.as_bytes()).to_bytes())
    }
}

impl PublicKey {
    /// Gives the signature in hex, if it is this key's on that text.
    pub fn confirm(&self, text: &str, signature: &str) -> Option<String> {
        let bytes = bytes_of(signature)?;
        self.0.verify_strict(text.as_bytes(), &Signature::from_bytes(&bytes)).ok()?;
        Some(hex::encode(bytes))
    }
}

impl FromStr for PublicKey {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bare = || VerifyingKey::from_bytes(&bytes_of(text)?).ok();
        let key = VerifyingKey::from_public_key_pem(&tidy(text)).ok().or_else(bare);
        let key = key.filter(|key| !key.is_weak());
        key.map(Self).ok_or("it is not an Ed25519 public key in PEM, hex or base64")
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0.as_bytes()))
    }
}
