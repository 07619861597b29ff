//! Revoking a source.
//!
//! ```text
//! one commit: hidden, barred, work in flight stopped
//! then, in chunks: who had received it → memories → library entries → delivery → ranking → app
//! ```
//!
//! Whatever rests on a document is seen only by those who read it, so the first commit hides all of
//! that too. The cascade takes it away, and gives back the memories that stand without it. Each
//! chunk commits with its place, so a killed process loses nothing, and a repeated chunk changes nothing.

mod cascade;
mod memories;
mod recipients;
mod record;
mod report;
mod revoke;

pub(crate) use record::Cascade;
pub use record::{Plane, PlaneState};
pub use report::{PlaneReport, Recipient, RecipientLink, RevocationReport};
pub use revoke::NewRevocation;
