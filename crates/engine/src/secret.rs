//! Secrets that stand for a user: tokens, sign-in links and cookies. Only their hashes are stored.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use crate::ids::random_bytes;

pub(crate) fn new_secret() -> String {
    URL_SAFE_NO_PAD.encode(random_bytes::<32>())
}

pub(crate) fn hash(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}

/// As PKCE derives a challenge from its verifier.
pub(crate) fn challenge(secret: &str) -> String {
    URL_SAFE_NO_PAD.encode(hash(secret))
}
