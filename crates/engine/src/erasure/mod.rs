//! Erasing a person's name, or a topic's terms, from all that is stored.
//!
//! ```text
//! record → documents (redact, purge or defer) → notes → other rows → audit details → scrub
//! ```
//!
//! Each step looks for the words afresh, so a run that is killed or deferred is simply run again.

mod find;
mod notes;
mod preview;
mod recall;
mod record;
mod redact;
mod report;
mod request;
mod run;
mod traces;
mod words;

pub use preview::{FoundDocument, Subject, SubjectReport};
pub(crate) use recall::{Erased, Recalled};
pub use record::{ErasureMode, ErasureOutcome, ErasureState};
pub(crate) use record::{Job, wake_deferred};
pub(crate) use redact::{Wording, source_locations};
pub use report::{ErasedDocument, Erasure};
pub use request::NewErasure;
pub(crate) use words::{Words, checked_terms};
