//! Keeps the index in step with the database, which is the truth, and embeds what is new.

mod embed;
mod follow;
mod models;
mod reader;

pub use follow::Reindexed;
pub(crate) use models::Models;
pub(crate) use reader::SearchIndex;
