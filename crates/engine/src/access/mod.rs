//! The gate. Only this module can build an [`AccessSet`] or a [`Readable`], and every function
//! that returns content takes one, so a use case that forgets the check does not compile.

mod askers;
mod authority;
mod catalog;
mod class;
mod closed;
mod directory;
mod everything;
mod families;
mod gate;
mod inputs;
mod judge;
mod kept;
mod links;
mod matters;
mod note_catalog;
mod note_view;
mod notes;
mod outside;
mod overlaid;
mod past;
mod readable;
mod session;
mod set;
mod successors;
mod trial;
mod verdict;
mod view;

pub(crate) use catalog::Entry;
pub(crate) use directory::Directory;
pub(crate) use everything::Everything;
pub(crate) use gate::Gate;
pub(crate) use judge::{Judge, Protections};
pub(crate) use links::{join, link_name};
pub use matters::Relation;
pub(crate) use note_view::NoteView;
pub(crate) use notes::SeenNote;
pub(crate) use overlaid::Overlaid;
pub(crate) use past::Past;
pub(crate) use readable::Readable;
pub use readable::Rendition;
pub use session::Session;
pub(crate) use session::Viewing;
pub(crate) use set::AccessSet;
pub(crate) use verdict::Grounds;
pub(crate) use view::{View, Withheld};
