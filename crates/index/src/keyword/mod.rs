//! Keyword search. Tantivy keeps the postings and positions, and the scoring is ours: Tantivy's
//! reads statistics of the whole index, which would let unselected passages move a score.

mod bm25;
mod complete;
mod lookups;
mod postings;
mod schema;
mod spelling;

pub(crate) use bm25::Scores;
pub(crate) use postings::Postings;
pub use schema::PassageText;
pub(crate) use schema::{Fields, schema};
pub use spelling::Guess;
