//! Answers a question from what the session may read, and checks the answer.
//!
//! ```text
//! question → search → approved providers in turn, or else quoting → verify → save → verdict
//! ```

mod brief;
mod events;
mod follow_up;
mod gather;
mod outflow;
mod quote;
mod reply;
mod run;
mod tools;
mod writer;

pub use events::{ChatEvent, Listener, QueryType};
pub use reply::{Answer, AskRequest, Citation};
