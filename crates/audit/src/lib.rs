//! An append-only Merkle log of events, hashed as in RFC 6962.
//!
//! A [`Leaf`] holds ids, codes and salted commitments. Whatever may be personal is a [`Detail`],
//! stored apart with its salt, so that erasing it leaves the [`Tree`] whole.

mod detail;
mod leaf;
mod tree;
mod verify;

pub use detail::Detail;
pub use leaf::{Decision, LEAF_VERSION, Leaf, Resource};
pub use tree::Tree;
pub use verify::{Flaw, Verified, Verifier};
