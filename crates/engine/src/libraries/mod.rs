//! Libraries, their members, and the documents that they hold.

mod entries;
mod library;
mod members;

pub use library::{Library, LibraryKind, LibrarySummary};
pub use members::{Member, Membership};
