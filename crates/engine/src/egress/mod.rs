//! All that leaves for a destination passes one gate.
//!
//! ```text
//! grounds + stamp + answers → meet → refused, parked behind a question, or allowed
//!                                                       → audit commit → meet again → sent
//! ```

mod export;
mod gate;
mod models;
mod questions;
mod restamp;
mod stamps;

pub use export::{Export, ExportRequest};
pub(crate) use export::{label, text_name};
pub(crate) use gate::Departure;
pub(crate) use models::Clearance;
pub use questions::{Answer, Question, QuestionKind, QuestionState};
pub use stamps::{NewStamp, StampQuery, StampState, StampSummary};
pub use vouchsafe_policy::Destination;
