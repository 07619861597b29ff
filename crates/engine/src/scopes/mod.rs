//! Libraries as scopes: matters and their flags, containers, aliases, merges and ethical walls.
//!
//! A document is bound by the scope of its home library. Any other library is only a way to it.

mod active;
mod protection;
mod stored;
mod ties;

pub use protection::{Merge, MergeState, Protection, ProtectionChange, Wall};
pub(crate) use stored::{Scope, Scopes};
pub use ties::Tie;
pub use vouchsafe_policy::{Flag, Profile};
