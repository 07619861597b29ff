//! Overlays: what is laid over one document, or over ranges of it, to narrow who gets what.
//!
//! They are part of a version's standing, so each new version inherits them. A session that may not
//! have every range reads a *copy*: a rendition with a title, text, passages and vectors of its own.

mod change;
mod copies;
mod follow;
mod forerunners;
mod list;
mod marks;
mod overlay;

pub use change::{NewOverlay, OverlayChange};
pub(crate) use copies::{Body, Face, Source, rebuild_copies, rebuild_flagged};
pub(crate) use follow::follow_text;
pub(crate) use forerunners::Forerunners;
pub use list::{DocumentOverlays, OverlayQuery, OverlaySummary};
pub(crate) use marks::{Marks, Mask, Reader};
pub(crate) use overlay::Overlay;
pub use overlay::OverlayKind;
