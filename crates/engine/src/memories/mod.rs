//! A memory is a claim that the judge has found in some words of some documents. It is seen by all
//! who read those, and is stale once the words change.

mod check;
mod keep;

pub use keep::{NewMemory, NewSpan};
