//! Words, the terms that they are indexed under, queries and snippets.

mod phrase;
mod query;
mod references;
mod snippet;
pub(crate) mod terms;
pub(crate) mod words;

pub use phrase::Phrase;
pub use query::Query;
pub(crate) use query::{Clause, Pattern};
