//! The life of a document: who may review, approve, promote and retire it, and what needs that now.
//!
//! ```text
//! draft ─approve→ reference ─canonicalize→ canonical
//!   └───────────────┴─────────deprecate────────┴→ deprecated
//! ```

mod amend;
mod doubts;
mod folder;
mod queue;
mod rights;
mod standing;
mod trust;
mod workflow;

pub(crate) use amend::{changed_fields, check_new};
pub(crate) use doubts::doubts;
pub(crate) use folder::FolderRule;
pub use queue::{QueueItem, QueueQuery, Reason};
pub use rights::Actions;
pub(crate) use rights::Rights;
pub(crate) use standing::{Signature, Standing, save_standing};
pub use trust::{Approval, Trust};
pub(crate) use workflow::Steering;
pub use workflow::{Step, StepRequest};
