//! Documents: their versions, renditions, passages, links and images.

mod bin;
mod compose;
mod create;
mod diff;
mod edit;
mod history;
mod images;
mod links;
mod page;
mod passages;
mod purge;
mod reach;
mod reading;
mod renditions;
mod show;
mod store;
mod summary;
mod upload;

pub use bin::Binned;
pub(crate) use compose::{checked_note, require_version};
pub use create::NewDocument;
pub use diff::{Diff, DiffLine, LineChange, Piece};
pub use edit::DocumentEdit;
pub use history::{PastVersion, VersionSummary};
pub use images::{Image, Images};
pub(crate) use links::find_all_links;
pub use page::Saved;
pub(crate) use passages::{StoredPassage, read_passages};
pub use reach::Reach;
pub use reading::{Links, Preview, Reading};
pub(crate) use renditions::{add_metadata_rendition, model_input};
pub use show::Document;
pub(crate) use store::{Change, State, Version, store};
pub use summary::Summary;
pub use upload::{Upload, UploadReport};
