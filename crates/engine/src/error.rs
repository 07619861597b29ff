//! One error type. A message is one lower-case line; `help` says what to do about it.

use std::path::PathBuf;

use serde::Serialize;
use vouchsafe_audit::Resource;

use crate::db::advice::{FULL_DISK, advice, cause, is_about_nul};
use crate::sessions::SessionKind;
use crate::{ReasonCode, Told};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The stable name of an error, for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, utoipa::ToSchema)]
pub enum Code {
    #[serde(rename = "E_INVALID_REQUEST")]
    Invalid,
    #[serde(rename = "E_UNAUTHENTICATED")]
    Unauthenticated,
    #[serde(rename = "E_FORBIDDEN")]
    Forbidden,
    #[serde(rename = "E_NOT_FOUND")]
    NotFound,
    #[serde(rename = "E_CONVERSATION_NOT_FOUND")]
    ConversationNotFound,
    #[serde(rename = "E_CONFLICT")]
    Conflict,
    /// An import found nothing where there were documents, and removed none.
    #[serde(rename = "E_SOURCE_EMPTY")]
    SourceEmpty,
    /// A legal hold keeps the document from being destroyed.
    #[serde(rename = "E_LEGAL_HOLD")]
    LegalHold,
    /// A privacy topic or an exclusion keeps this from being stored.
    #[serde(rename = "E_NOT_COLLECTED")]
    NotCollected,
    /// Someone else has saved a newer version.
    #[serde(rename = "E_VERSION_CONFLICT")]
    VersionConflict,
    /// The action waits for a person to answer a question. Repeat it once they have.
    #[serde(rename = "E_PARKED")]
    Parked,
    /// The judge did not find a memory's claim in its sources.
    #[serde(rename = "E_CLAIM_UNSUPPORTED")]
    ClaimUnsupported,
    /// The link has been redeemed as often as it allows.
    #[serde(rename = "E_SHARE_EXHAUSTED")]
    ShareExhausted,
    #[serde(rename = "E_SHARE_EXPIRED")]
    ShareExpired,
    #[serde(rename = "E_SHARE_REVOKED")]
    ShareRevoked,
    #[serde(rename = "E_RATE_LIMITED")]
    RateLimited,
    #[serde(rename = "E_TOO_LARGE")]
    TooLarge,
    #[serde(rename = "E_UNAVAILABLE")]
    Unavailable,
    #[serde(rename = "E_INTERNAL")]
    Internal,
    /// The server has too much in hand, and did nothing. Send it again after `Retry-After`.
    #[serde(rename = "E_OVERLOADED")]
    Overloaded,
    /// No answer was ready in time. A change may still take effect.
    #[serde(rename = "E_TIMEOUT")]
    Timeout,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A denial, which is recorded in the audit log.
    #[error("{}", .0.message)]
    Refused(Box<Refusal>),
    /// A request that cannot be met as it stands.
    #[error("{message}")]
    Request { code: Code, message: String, help: Option<String> },
    #[error("{}: {source}", path.display())]
    File { path: PathBuf, source: std::io::Error },
    #[error("the database failed: {}", cause(.0))]
    Database(#[source] sqlx::Error),
    #[error("the audit log cannot be written: {0}")]
    Audit(String),
    #[error("the search index failed: {0}")]
    Index(#[from] vouchsafe_index::Error),
    #[error("{0}")]
    Model(String),
    #[error("stored data cannot be read: {0}")]
    Corrupt(String),
    #[error("internal error: {0}")]
    Internal(String),
}

/// The policy and resources are for the audit log, and never reach the caller.
#[derive(Debug)]
pub struct Refusal {
    code: Code,
    message: String,
    help: Option<String>,
    reason: Option<ReasonCode>,
    /// Seconds until a rate limit lifts.
    wait: Option<i64>,
    pub(crate) policy: String,
    pub(crate) resources: Vec<Resource>,
}

impl Error {
    pub fn code(&self) -> Code {
        match self {
            Self::Refused(refusal) => refusal.code,
            Self::Request { code, .. } => *code,
            Self::Database(_) | Self::Audit(_) | Self::Model(_) => Code::Unavailable,
            _ if self.is_of_full_disk() => Code::Unavailable,
            Self::File { .. } | Self::Index(_) | Self::Corrupt(_) | Self::Internal(_) => {
                Code::Internal
            }
        }
    }

    pub fn help(&self) -> Option<&str> {
        match self {
            Self::Request { help, .. } => help.as_deref(),
            Self::Refused(refusal) => refusal.help.as_deref(),
            _ if self.is_of_full_disk() => Some(FULL_DISK),
            Self::Database(error) if advice(error).is_some() => advice(error),
            Self::Index(_) => Some("run `vouchsafe reindex`"),
            Self::Database(_) | Self::Model(_) | Self::Corrupt(_) => Some("run `vouchsafe doctor`"),
            _ => None,
        }
    }

    fn is_of_full_disk(&self) -> bool {
        matches!(self, Self::File { source, .. } | Self::Index(vouchsafe_index::Error::Io(source))
            if source.kind() == std::io::ErrorKind::StorageFull)
    }

    /// Load shedding. It is no denial, and recording it would add to the load.
    pub fn overloaded(limit: &str) -> Self {
        Self::request(Code::Overloaded, format!("the server is at its limit of {limit}"))
            .with_help("try again in a moment")
    }

    /// Whether the message is about the request. Any other may name files or hosts of the server.
    pub fn is_for_caller(&self) -> bool {
        matches!(self, Self::Refused(_) | Self::Request { .. })
    }

    pub fn request(code: Code, message: impl Into<String>) -> Self {
        Self::Request { code, message: message.into(), help: None }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::request(Code::Invalid, message)
    }

    #[must_use]
    pub fn with_help(mut self, text: impl Into<String>) -> Self {
        match &mut self {
            Self::Request { help, .. } => *help = Some(text.into()),
            Self::Refused(refusal) => refusal.help = Some(text.into()),
            _ => {}
        }
        self
    }

    /// Why it was refused, if the caller may know.
    pub fn reason(&self) -> Option<ReasonCode> {
        let Self::Refused(refusal) = self else { return None };
        refusal.reason.filter(|reason| reason.told() != Told::Log)
    }

    /// In how many seconds the same request may succeed.
    pub fn retry_after(&self) -> Option<i64> {
        let Self::Refused(refusal) = self else {
            return (self.code() == Code::Overloaded).then_some(1);
        };
        refusal.wait
    }

    fn denial(code: Code, message: String, reason: Option<ReasonCode>, policy: String) -> Self {
        let (help, wait, resources) = (None, None, Vec::new());
        Self::Refused(Box::new(Refusal { code, message, help, reason, wait, policy, resources }))
    }

    pub(crate) fn refused(code: Code, message: impl Into<String>, reason: ReasonCode) -> Self {
        Self::denial(code, message.into(), Some(reason), reason.to_string())
    }

    pub(crate) fn forbidden(message: impl Into<String>, reason: ReasonCode) -> Self {
        Self::refused(Code::Forbidden, message, reason)
    }

    /// The one answer for both hidden and missing. It never echoes what was asked for.
    pub(crate) fn not_found(noun: &str, policy: impl Into<String>) -> Self {
        Self::denial(Code::NotFound, format!("{noun} not found"), None, policy.into())
    }

    pub(crate) fn conversation_not_found() -> Self {
        Self::denial(
            Code::ConversationNotFound,
            "conversation not found".into(),
            None,
            "missing".into(),
        )
    }

    pub(crate) fn changed_meanwhile() -> Self {
        Self::request(
            Code::Unavailable,
            "the document or its access changed while it was being read",
        )
        .with_help("try again")
    }

    pub(crate) fn name_taken() -> Self {
        Self::refused(Code::Conflict, "that name is taken", ReasonCode::NameTaken)
    }

    /// One answer for every credential that does not prove to be ours.
    pub(crate) fn bad_token(reason: ReasonCode) -> Self {
        Self::refused(Code::Unauthenticated, "the token is not valid here", reason)
    }

    /// Names the rules behind it, for the audit log.
    pub(crate) fn under(mut self, rules: String) -> Self {
        if let Self::Refused(refusal) = &mut self {
            refusal.policy = rules;
        }
        self
    }

    pub(crate) fn until(mut self, seconds: i64) -> Self {
        if let Self::Refused(refusal) = &mut self {
            refusal.wait = Some(seconds);
        }
        self
    }

    /// As much of it as this kind of session is told.
    pub(crate) fn told_to(mut self, kind: SessionKind) -> Self {
        if let Self::Refused(refusal) = &mut self
            && refusal.reason.is_some_and(|reason| reason.is_kept_from(kind))
        {
            refusal.message = "this is not available in this session".into();
            (refusal.reason, refusal.help) = (Some(ReasonCode::NotAvailable), None);
        }
        self
    }

    /// Names what was refused, for the audit log.
    pub(crate) fn about(mut self, resource: Resource) -> Self {
        if let Self::Refused(refusal) = &mut self {
            refusal.resources.push(resource);
        }
        self
    }

    /// As [`Error::about`], for a read. A mistake is recorded too, since its message may tell of the
    /// document: how long it is, or that it lacks a phrase.
    pub(crate) fn telling_of(self, document: Resource) -> Self {
        let Self::Request { code, message, help } = self else { return self.about(document) };
        help.into_iter()
            .fold(Self::refused(code, message, ReasonCode::Mistake), Self::with_help)
            .about(document)
    }

    pub(crate) fn file(path: impl Into<PathBuf>) -> impl FnOnce(std::io::Error) -> Self {
        |source| Self::File { path: path.into(), source }
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match is_about_nul(&error) {
            true => Self::invalid("text cannot hold the character U+0000"),
            false => Self::Database(error),
        }
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Corrupt(error.to_string())
    }
}

impl From<std::num::TryFromIntError> for Error {
    fn from(error: std::num::TryFromIntError) -> Self {
        Self::Corrupt(error.to_string())
    }
}
