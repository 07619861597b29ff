//! Words, the terms that they are indexed under, queries and snippets.

mod query;
mod snippet;
pub(crate) mod terms;
pub(crate) mod words;

pub use query::Query;
pub(crate) use query::{Clause, Pattern};
