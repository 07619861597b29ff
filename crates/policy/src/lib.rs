//! Who may do what with a document, and what may be said of it. Pure: no clock and no I/O.
//!
//! Cedar's [`Rules`], a library's [`Scope`] and a document's overlays each give [`Input`]s. A
//! [`Case`] meets those in a lattice, so the tightest one wins on every axis.

mod ask;
mod capability;
mod disclosure;
mod input;
mod literals;
mod meet;
mod named;
mod permission;
mod rules;
mod scope;
mod source;
mod stamp;

pub use ask::{Action, Ask, Destination};
pub use capability::{Capability, ContentFidelity, LearningScope, Locality, MutationAuthority};
pub use disclosure::{CountBucket, CountMode, Disclosure, DisclosureClass, ReasonFidelity};
pub use input::{Effect, Floor, Input, Obligation, Profile, Rule};
pub use literals::compared_strings;
pub use meet::{Axis, Case, Outcome, Verdict};
pub use named::is_spelling_of;
pub use permission::{Effective, Permission};
pub use rules::{AgentFacts, Decision, DocumentFacts, Holdings, Request, Rules};
pub use scope::{Flag, Flaw, MAX_DEPTH, Scope, Settings, Topology};
pub use source::{RulesError, SCHEMA};
pub use stamp::Stamp;
