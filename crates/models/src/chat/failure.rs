//! Why a provider gave no answer.

use std::time::{Duration, SystemTime};

use reqwest::StatusCode;
use reqwest::header::{HeaderMap, RETRY_AFTER};

/// No message quotes the provider, which may echo a key or the prompt.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("it cannot be reached")]
    Unreachable,
    #[error("it did not answer in time")]
    TimedOut,
    #[error("it answered {}", status.as_u16())]
    Status { status: StatusCode, retry_after: Option<Duration> },
    #[error("it is overloaded")]
    Overloaded,
    #[error("it reported an error in its reply")]
    Reported,
    #[error("its reply was cut off")]
    CutOff,
    #[error("its reply is not in the form of its API")]
    Malformed,
    #[error("its reply is past the limit of 8 MB")]
    TooLong,
}

impl Failure {
    pub(super) fn of_status(status: StatusCode, headers: &HeaderMap) -> Self {
        let wait = headers.get(RETRY_AFTER).and_then(|value| value.to_str().ok()).map(str::trim);
        let retry_after = wait.and_then(|wait| match wait.parse() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            Err(_) => httpdate::parse_http_date(wait).ok()?.duration_since(SystemTime::now()).ok(),
        });
        Self::Status { status, retry_after }
    }

    /// Whether the same request may succeed soon.
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Status { status, .. } => {
                status.is_server_error() || [408, 409, 429].contains(&status.as_u16())
            }
            Self::Unreachable | Self::Overloaded | Self::Reported | Self::CutOff => true,
            Self::TimedOut | Self::Malformed | Self::TooLong => false,
        }
    }

    /// How long the provider asked to be left alone.
    pub fn retry_after(&self) -> Option<Duration> {
        let Self::Status { retry_after, .. } = self else { return None };
        *retry_after
    }
}

impl From<serde_json::Error> for Failure {
    fn from(_: serde_json::Error) -> Self {
        Self::Malformed
    }
}
