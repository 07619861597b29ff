//! Keeps the index in step with the database, which is the truth, and embeds what is new.

mod embed;
mod follow;
mod lag;
mod mend;
mod models;
mod notes;
mod reader;

pub use follow::Reindexed;
pub(crate) use follow::vector_from;
pub(crate) use models::{Models, Vector};
pub(crate) use reader::SearchIndex;
