//! Search.
//!
//! ```text
//! Session → AccessSet → View → keyword ┐
//!                            → vector  ┴→ fuse → rank → results + receipt → audit commit
//! ```

mod cursor;
mod facets;
mod filters;
mod nearest;
mod rank;
mod receipt;
mod request;
mod response;
mod retrieve;
mod run;

pub use crate::access::Relation;
pub use facets::{Facet, Facets};
pub use filters::Filters;
pub use receipt::{Completeness, Gap, GapReason, Receipt};
pub use request::{ItemType, Mode, Scope, SearchRequest};
pub use response::{
    Executor, Highlighted, Marked, Plan, ResultsPage, SearchResponse, SearchResult,
};
pub use vouchsafe_policy::CountBucket;
