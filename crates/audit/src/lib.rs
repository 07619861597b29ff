//! An append-only Merkle log of events, hashed as in RFC 6962.
//!
//! A [`Leaf`] holds ids, codes and salted commitments. Whatever may be personal is a [`Detail`],
//! stored apart with its salt, so that erasing it leaves the [`Tree`] whole. A [`Checkpoint`] is a
//! signed root, and a [`bundle`] is the whole log as files that verify with no database.

mod acceptance;
pub mod bundle;
mod checkpoint;
mod detail;
mod keys;
mod leaf;
mod proof;
pub mod sharing;
mod tree;
mod verify;

pub use checkpoint::{Checkpoint, LogKey};
pub use detail::Detail;
pub use keys::{PrivateKey, PublicKey};
pub use leaf::{Decision, LEAF_VERSION, Leaf, Resource};
pub use proof::Claim;
pub use tree::Tree;
pub use verify::{Flaw, Verified, Verifier};
