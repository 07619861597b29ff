//! The erasable part of an event.

use sha2::{Digest, Sha256};

/// A value that a leaf commits to without holding it: a query, a path, a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detail {
    pub name: String,
    /// Random, so that an erased value cannot be guessed from its commitment.
    pub salt: [u8; 16],
    pub value: String,
}

impl Detail {
    /// SHA-256 of the salt followed by the value, in hex.
    pub fn commitment(&self) -> String {
        hex::encode(Sha256::new().chain_update(self.salt).chain_update(&self.value).finalize())
    }
}
