//! How long documents are kept, and their disposal afterwards. It is off until an admin turns it on.

mod run;
mod schedule;

pub use run::{Due, RetentionRequest, RetentionRun};
pub use schedule::{Schedule, ScheduleChange};
