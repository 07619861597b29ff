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

/// Someone may paste a token where a query or a name should go.
pub(crate) fn without_secrets(text: String) -> String {
    const MARKS: [&str; 5] = ["vs_", "vsc_", "vsr_", "vss_", "eyJ"];
    const SECRET_CHARS: usize = 43;
    let in_token = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    // A path may have such a mark too, but hardly among capitals.
    let looks_random =
        |word: &str| word.contains(char::is_uppercase) && !word[..SECRET_CHARS].contains('.');
    let start = |word: &str| MARKS.iter().filter_map(|mark| word.find(mark)).min();
    let secrets = text.split(|c| !in_token(c)).filter_map(|word| Some(&word[start(word)?..]));
    let secrets = secrets.filter(|word| {
        word.len() > SECRET_CHARS && (word.starts_with("eyJ") || looks_random(word))
    });
    secrets.fold(text.clone(), |text, secret| text.replace(secret, "[secret]"))
}
