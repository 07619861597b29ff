//! Who may read what. Pure: no clock and no I/O.
//!
//! Cedar decides which rules stand against a request ([`Rules`]). Each such rule caps the
//! [`Permission`], and the caps are met in a lattice, so the tightest one wins on every axis.

mod capability;
mod disclosure;
mod literals;
mod permission;
mod rules;
mod source;

pub use capability::{Capability, ContentFidelity, LearningScope, Locality, MutationAuthority};
pub use disclosure::{CountBucket, CountMode, Disclosure, DisclosureClass, ReasonFidelity};
pub use literals::compared_strings;
pub use permission::{Effective, Permission};
pub use rules::{AgentFacts, Decision, DocumentFacts, Holdings, Request, Rules};
pub use source::{RulesError, SCHEMA};
