//! What people say of an answer. A flag reaches a queue and takes the answer out of the cache, and
//! `access/signals.rs` decides whose searches each piece may shape.

mod give;
mod queue;
mod record;

pub use give::NewFeedback;
pub use queue::{Feedback, FeedbackDecision, FeedbackQuery};
pub use record::{FeedbackKind, FeedbackState};
pub(crate) use record::{Signal, erase as erase_feedback, erase_feedback_on};
