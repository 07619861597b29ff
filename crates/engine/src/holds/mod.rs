//! Legal holds. A hold blocks destruction, and never use or hiding.
//!
//! Only `gate.rs` can make a [`Passed`], and all that destroys a document or a note takes one.

mod archive;
mod clear;
mod export;
mod gate;
mod list;
mod place;
mod preserved;
mod record;

pub use clear::NewClearance;
pub use export::{ExportedFile, HoldExport, HoldExportQuery, LeftOutOfExport};
pub(crate) use gate::{
    Passed, held_documents, held_in, held_notes, pass_document, pass_notes, pass_rewrite,
    under_hold,
};
pub use list::{Clearance, Hold, HoldQuery};
pub use place::{HoldRelease, NewHold};
pub(crate) use place::{declare, hold_guest, release_own_declaration};
pub(crate) use preserved::{drop_unheld, preserve};
