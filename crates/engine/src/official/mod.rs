//! Official answers. An asker proposes one whose sources are all canonical and fresh, and an admin
//! words its question and approves it. It then serves whoever reads the versions that it cites.

mod approve;
mod heading;
mod list;
mod propose;
mod withdraw;

pub use approve::AnswerApproval;
pub(crate) use heading::Heading;
pub use list::{CanonicalAnswer, CanonicalQuery, Lookup, LookupQuery};
pub use propose::NewCanonicalAnswer;
pub use withdraw::Withdrawal;

pub use crate::cache::AnswerState;
