//! Documents: their versions, renditions and passages.

mod passages;
mod renditions;
mod show;
mod store;

pub(crate) use passages::{StoredPassage, read_passages};
pub(crate) use renditions::model_input;
pub use show::Document;
pub(crate) use store::{Change, State, Version, store};
