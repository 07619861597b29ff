//! The use cases of Vouchsafe, each written once for every surface.
//!
//! ```no_run
//! # async fn example() -> vouchsafe_engine::Result<()> {
//! use vouchsafe_engine::search::SearchRequest;
//! use vouchsafe_engine::{Engine, RequestId, Settings};
//!
//! let engine = Engine::open(Settings::load("data".into())?).await?;
//! let session = engine.token_session(Some("vs_…"), "example", RequestId::random()).await?;
//! let found = engine.search(&session, SearchRequest::new("annual leave")).await?;
//! println!("{} of {} documents", found.results.len(), found.receipt.searched);
//! # Ok(()) }
//! ```

mod access;
pub mod accounts;
pub mod alerts;
pub mod annotations;
pub mod answer;
pub mod audit;
pub mod backup;
pub mod browse;
mod cache;
pub mod capabilities;
mod clock;
pub mod contradictions;
pub mod conversations;
mod custody;
pub mod dashboard;
mod data_folder;
mod db;
pub mod disposal;
pub mod doctor;
pub mod documents;
mod durable;
pub mod egress;
mod engine;
pub mod erasure;
mod error;
pub mod explain;
pub mod feedback;
pub mod files;
pub mod governance;
pub mod holds;
mod ids;
pub mod import;
pub mod indexing;
pub mod libraries;
mod listing;
mod mail;
pub mod memories;
mod metrics;
pub mod model_files;
pub mod model_providers;
pub mod notes;
pub mod oauth;
pub mod official;
mod outbound;
pub mod overlays;
pub mod policies;
pub mod presence;
pub mod privacy;
mod progress;
pub mod proposals;
pub mod provider;
mod readiness;
mod reasons;
pub mod retention;
pub mod revocations;
pub mod scopes;
pub mod search;
mod secret;
pub mod sessions;
mod settings;
pub mod shares;
pub mod sign_in;
mod turns;
mod typed_text;
pub mod verify;

pub use access::{OnFile, Presence, Rendition, Session};
pub use db::FORMAT as DATA_FORMAT;
pub use engine::Engine;
pub use error::{Code, Error, Refusal, Result};
pub use ids::{
    AccessRequestId, AgentId, AnswerId, ClearanceId, ContradictionId, ConversationId, DisclosureId,
    DisposalId, DocumentId, DownloadId, ErasureId, EventId, ExclusionId, FeedbackId, HoldId,
    LibraryId, MessageId, NoteId, OverlayId, ProposalId, QuestionId, RequestId, ReviewId,
    RevocationId, SavedSearchId, SessionId, ShareId, StampId, TokenId, TopicId, UploadId, UserId,
};
pub use listing::{Listing, Page};
pub use outbound::{is_loopback, is_secure};
pub use progress::{Observer, Stage};
pub use readiness::Readiness;
pub use reasons::{ReasonCode, Told};
pub use settings::{Limits, LogFormat, Settings};
pub use vouchsafe_extract::redaction::joined;
pub use vouchsafe_extract::{
    AiAccess, Amendment, Authority, Classification, Format, Governance, Markup, Status, Target,
    VersionKind, When, bytes_at, decode, folder_of, plain_text, slug,
};
