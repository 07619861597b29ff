//! Errors as HTTP answers.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use utoipa::IntoResponses;
use vouchsafe_engine::{Code, Error};

use super::guard::request_id;
use crate::failure::{Failure, without_faults};

pub(super) type Answer<T> = Result<Json<T>, ApiError>;
pub(super) type Created<T> = Result<(StatusCode, Json<T>), ApiError>;

pub(crate) struct ApiError(Error);

#[derive(IntoResponses)]
#[expect(dead_code, reason = "it only describes the answers")]
pub(super) enum Refusals {
    /// An unknown field or a bad value
    #[response(status = 400)]
    Invalid(Failure),
    /// No valid token
    #[response(status = 401)]
    Unauthenticated(Failure),
    /// The caller may not do this
    #[response(status = 403)]
    Forbidden(Failure),
    /// It is hidden or missing
    #[response(status = 404)]
    NotFound(Failure),
    /// It cannot be done as things stand
    #[response(status = 409)]
    Conflict(Failure),
    /// Something is past its limit
    #[response(status = 413)]
    TooLarge(Failure),
    /// The session is at a rate limit
    #[response(status = 429)]
    RateLimited(Failure),
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

/// Its status, and as much of it as the caller is told.
pub(crate) fn for_caller(error: Error) -> (StatusCode, Error) {
    let status = match error.code() {
        Code::Invalid => StatusCode::BAD_REQUEST,
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::Forbidden => StatusCode::FORBIDDEN,
        Code::NotFound | Code::ConversationNotFound => StatusCode::NOT_FOUND,
        Code::Conflict
        | Code::SourceEmpty
        | Code::LegalHold
        | Code::VersionConflict
        | Code::Parked => StatusCode::CONFLICT,
        Code::ShareExhausted | Code::ShareExpired | Code::ShareRevoked => StatusCode::GONE,
        Code::ClaimUnsupported | Code::NotCollected => StatusCode::UNPROCESSABLE_ENTITY,
        Code::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        Code::RateLimited => StatusCode::TOO_MANY_REQUESTS,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        Code::Internal => StatusCode::INTERNAL_SERVER_ERROR,
    };
    (status, without_faults(error, &request_id()))
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let (status, error) = for_caller(self.0);
        let wait = error.retry_after().map(|seconds| [(RETRY_AFTER, seconds)]);
        let mut response = (status, wait, Json(Failure::new(&error, request_id()))).into_response();
        if status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
