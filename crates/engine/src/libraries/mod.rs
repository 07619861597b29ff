//! Libraries, their members, and the documents that they hold.

mod entries;
mod library;
mod members;
mod synonyms;

pub use library::{Library, LibraryKind, LibrarySummary};
pub use members::{Member, Membership};
pub use synonyms::Synonyms;
pub(crate) use synonyms::Thesaurus;
