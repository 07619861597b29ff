//! Checks an answer that anyone wrote against its sources.
//!
//! ```text
//! claims → permission → support → freshness → authority → contradictions → ai_access → verdict
//! ```

mod authority;
mod conflicts;
mod excerpt;
mod freshness;
mod inquiry;
mod permission;
mod provider_judge;
mod report;
mod request;
mod run;
mod support;

pub(crate) use excerpt::{Excerpt, Shelf};
pub(crate) use freshness::doubts;
pub(crate) use inquiry::{Assertion, Cite, Examined, Inquiry};
pub(crate) use permission::cited_name;
pub use report::{Check, CheckKind, CheckedClaim, Report, SourceStanding, Support, Verdict};
pub use request::{NewClaim, Phase, VerifyRequest};
pub use vouchsafe_grounding::{Marker, markers_in};
