//! Secrets that stand for a user: tokens, sign-in links and cookies. Only their hashes are stored.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use crate::ids::random_bytes;

/// 32 bytes in base64.
const SECRET_CHARS: usize = 43;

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

/// Someone may paste a token where a query or a name should go.
pub(crate) fn without_secrets(mut text: String) -> String {
    for mark in ["eyJ", "vs_", "vsc_", "vsl_", "vsr_", "vss_"] {
        let mut from = 0;
        while let Some(start) = text[from..].find(mark).map(|at| from + at) {
            let is_jwt = mark == "eyJ";
            let is_part =
                |c: char| c.is_ascii_alphanumeric() || "-_".contains(c) || (is_jwt && c == '.');
            from = start + mark.len();
            let rest = text[from..].split(|c| !is_part(c)).next().unwrap_or_default();
            let end = from + rest.len();
            // Only the exact shape, since a path may have such a mark too.
            if (is_jwt && rest.contains(".eyJ")) || (!is_jwt && rest.len() == SECRET_CHARS) {
                text.replace_range(start..end, "[secret]");
            } else if is_jwt {
                from = end;
            }
        }
    }
    text
}
