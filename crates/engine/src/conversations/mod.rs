//! Saved questions and answers. A conversation is its asker's alone, and an answer is shown only
//! while they read all that it was built on.

mod pinned;
mod read;
mod recheck;
mod store;

pub(crate) use pinned::Pinned;
pub use read::{Conversation, ConversationSummary, Exchange};
pub(crate) use store::{Message, Stored};
