//! Search.
//!
//! ```text
//! Session → AccessSet → View     → route → keyword, vector → lookups → rank ┐
//!                     → NoteView →         keyword, vector ─────────────────┴→ fuse → audit commit
//! ```

mod cursor;
mod dates;
mod expand;
mod facets;
mod filters;
mod fusion;
mod kept;
mod nearest;
mod note_result;
mod notes;
mod outcome;
mod rank;
mod receipt;
mod request;
mod response;
mod retrieve;
mod router;
mod run;
mod saved;
mod scope;
mod spelling;

pub use crate::access::Relation;
pub use dates::DateRange;
pub use expand::{Expansion, ExpansionKind};
pub use facets::{Facet, Facets};
pub use filters::Filters;
pub(crate) use kept::{keep_receipt, own_receipt};
pub use note_result::NoteMatch;
pub use receipt::{Completeness, Gap, GapReason, Receipt};
pub use request::{ItemType, Mode, Scope, SearchRequest};
pub use response::{
    Highlighted, LegalVersion, Marked, ResultsPage, SearchResponse, SearchResult, Surface, Versions,
};
pub(crate) use router::Examples;
pub use router::{
    Assignment, Executor, FailureKind, Intent, Parts, Plan, PlanFailure, Posture, ResolvedBy,
};
pub use saved::{NewSavedSearch, SavedSearch};
pub(crate) use scope::Within;
pub use vouchsafe_policy::CountBucket;
