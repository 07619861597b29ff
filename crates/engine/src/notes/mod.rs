//! What annotations, messages and memories have in common. Each is a *note*: a short text that rests
//! on documents, is searched beside them, and is seen only by those who read them all.

mod change;
mod facts;
mod pinned;
mod place;
mod read;
mod record;
mod renames;
mod shown;

pub use change::NoteEdit;
pub(crate) use change::{checked_text, require_own_view};
pub use facts::NoteKind;
pub(crate) use facts::{Facts, Source};
pub(crate) use pinned::Pinned;
pub(crate) use place::{Selected, follow_spans};
pub use read::NoteQuery;
pub(crate) use record::{Record, erase, erase_resting_on, retire};
pub(crate) use renames::follow_renames;
pub use shown::{Inherited, Note, NoteState, Span, Within};
