//! Two documents that say opposite things. Each pair of sentences is recorded once, and only a
//! session that reads both documents in full learns of it.

mod decide;
mod judging;
mod list;
mod record;
mod scan;
mod standing;

pub use decide::{ContradictionReport, ReportedSide, Resolution};
pub(crate) use judging::{Candidate, Finder};
pub use list::{Contradiction, ContradictionQuery, ContradictionSide, ContradictionStatus};
pub use record::DetectedBy;
pub(crate) use record::{Record, Side, is_in_use, may_conflict};
pub use scan::Scanned;
pub(crate) use standing::OLD_AFTER;
