//! Passcodes, which are often read aloud and typed.

use crate::ids::random_bytes;
use crate::{Error, Result};

const MIN_CHARS: usize = 6;
const MADE_CHARS: usize = 12;
/// None of these looks like another.
const ALPHABET: &str = "23456789abcdefghjkmnpqrstuvwxyz";

pub(super) fn random() -> String {
    let letter = |byte| char::from(ALPHABET.as_bytes()[usize::from(byte) % ALPHABET.len()]);
    let letters = random_bytes::<MADE_CHARS>().map(letter);
    Vec::from_iter(letters.chunks(4).map(String::from_iter)).join("-")
}

/// As it is hashed. In one of the shape that we make, case, spaces and hyphens do not count.
pub(super) fn plain(typed: &str) -> String {
    let bare = typed.to_lowercase().replace(|c: char| c.is_whitespace() || c == '-', "");
    let is_ours = bare.len() == MADE_CHARS && bare.chars().all(|c| ALPHABET.contains(c));
    if is_ours { bare } else { typed.trim().into() }
}

pub(super) fn checked(typed: &str) -> Result<String> {
    let short = || Error::invalid(format!("a passcode has at least {MIN_CHARS} characters"));
    Some(plain(typed)).filter(|text| text.chars().count() >= MIN_CHARS).ok_or_else(short)
}
