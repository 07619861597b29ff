//! Gives a checked answer again, and never to the wrong person or after a source has changed.
//!
//! ```text
//! question → L1, an official answer → L0, the asker's own → L2, either in other words → afresh
//! ```
//!
//! Nothing is invalidated when a document changes. An answer is decided again each time that it is
//! found, so there is no message between processes to be late.

mod find;
mod keep;
mod key;
mod record;
mod serve;
mod standing;

pub use find::CacheLayer;
pub(crate) use key::{Key, normalised, question_hash};
pub(crate) use record::{Content, Kept, Stage, forget_conversation, forget_resting_on};
pub use serve::Reused;
pub use standing::AnswerState;
pub(crate) use standing::Seen;
