//! The JSON of an error and of a bare success, which the command line and HTTP share.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_engine::{Code, Error, RequestId};

#[derive(Serialize, ToSchema)]
pub(crate) struct Failure {
    error: FailureDetail,
}

#[derive(Serialize, ToSchema)]
struct FailureDetail {
    code: Code,
    message: String,
    /// What to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<String>,
    request_id: RequestId,
}

/// The answer to a change that has nothing to return.
#[derive(Serialize, ToSchema)]
pub(crate) struct Acknowledged {
    ok: bool,
}

impl From<()> for Acknowledged {
    fn from((): ()) -> Self {
        Self { ok: true }
    }
}

impl Failure {
    pub(crate) fn new(error: &Error, request_id: RequestId) -> Self {
        let (code, message, help) =
            (error.code(), error.to_string(), error.help().map(str::to_owned));
        Self { error: FailureDetail { code, message, help, request_id } }
    }
}
