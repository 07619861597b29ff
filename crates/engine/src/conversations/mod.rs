//! Conversations: questions with their checked answers, and plain messages. One is its owner's alone
//! until they share it, and each message is shown only to those who read all that it was built on.

mod change;
mod post;
mod read;
mod recheck;
mod store;
mod thread;
mod upgrade;

pub(crate) use change::erase_thread;
pub use change::{NewConversation, NewSharing};
pub use post::{MessageStatus, NewMessage};
pub use read::{Conversation, ConversationSummary, Exchange, Posted};
pub(crate) use store::{Message, Stored};
pub use thread::Sharing;
pub(crate) use thread::{Thread, is_incognito};
pub(crate) use upgrade::index_old_conversations;
