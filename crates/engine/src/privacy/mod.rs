//! What is never collected: privacy topics, excluded sources and erased names.
//!
//! Whatever is to be stored is screened first, in memory. A page or a note on a topic is refused, a
//! file is left out, and a question is answered as if incognito.

mod exclusions;
mod matcher;
mod review;
mod rules;
mod screen;
mod sweep;
mod topic;
mod topics;

pub use exclusions::{Exclusion, ExclusionClosure, NewExclusion};
pub(crate) use matcher::{Fit, Match, Matcher};
pub(crate) use review::{Decided, Pointer};
pub use review::{PointerKind, TopicReview};
pub(crate) use rules::Privacy;
pub(crate) use screen::Arriving;
pub use topic::{TopicMode, TopicState};
pub use topics::{NewTopic, Topic, TopicPreview};
