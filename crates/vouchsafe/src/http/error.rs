//! Errors as HTTP answers.

use axum::Json;
use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use utoipa::IntoResponses;
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};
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
    /// Its content is not taken
    #[response(status = 422)]
    NotTaken(Failure),
    /// The session is at a rate limit
    #[response(status = 429)]
    RateLimited(Failure),
}

/// Any route may shed load, run out of time or lose the database.
pub(super) fn describe_faults(api: &mut OpenApi) {
    let failure = Content::new(Some(Ref::from_schema_name("Failure")));
    let fault = ResponseBuilder::new()
        .description("The server is overloaded, ran out of time or cannot use its database")
        .content("application/json", failure)
        .build();
    for item in api.paths.paths.values_mut() {
        let operations =
            [&mut item.get, &mut item.post, &mut item.put, &mut item.patch, &mut item.delete];
        for operation in operations.into_iter().flatten() {
            operation.responses.responses.entry("503".into()).or_insert(fault.clone().into());
        }
    }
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
        Code::Unavailable | Code::Overloaded | Code::Timeout => StatusCode::SERVICE_UNAVAILABLE,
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
