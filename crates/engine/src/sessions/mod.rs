//! Sessions: everyone who has been let in, by whatever means, and on what terms.
//!
//! ```text
//! draft → active ⇄ suspended
//!           └────────┴→ revoked, expired
//! ```
//!
//! A session that came from another has it as its parent. Each request walks the whole chain, and
//! gets only what every link allows.

mod bearer;
mod delegate;
mod manage;
mod record;
mod secrets;
mod standing;
mod state;
mod terms;
mod transcript;
mod upgrade;

pub use bearer::Bearer;
pub use delegate::Delegation;
pub(crate) use manage::revoke_where;
pub use manage::{SessionQuery, SessionSummary};
pub(crate) use record::Record;
pub(crate) use secrets::{AGENTS_ONLY, Purpose, Secret};
pub use state::{Means, SessionKind, SessionState};
pub use terms::{AuthRule, ContextRule, SpawnRule, Terms, TranscriptRule};
pub use transcript::{Transcript, TranscriptEntry};
pub(crate) use upgrade::adopt_tokens_and_cookies;
