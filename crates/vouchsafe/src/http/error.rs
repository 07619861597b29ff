//! Errors as HTTP answers.

use axum::Json;
use axum::http::header::WWW_AUTHENTICATE;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use vouchsafe_engine::{Code, Error};

use super::guard::request_id;
use crate::failure::Failure;

pub(super) struct ApiError(Error);

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let (mut error, id) = (self.0, request_id());
        let code = error.code();
        if !error.is_for_caller() {
            tracing::error!("{id}: {error}");
            error = Error::request(
                code,
                "the server failed; its log has the cause under this request id",
            );
        }
        let status = match code {
            Code::Invalid => StatusCode::BAD_REQUEST,
            Code::Unauthenticated => StatusCode::UNAUTHORIZED,
            Code::Forbidden => StatusCode::FORBIDDEN,
            Code::NotFound | Code::ConversationNotFound => StatusCode::NOT_FOUND,
            Code::Conflict | Code::SourceEmpty => StatusCode::CONFLICT,
            Code::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            Code::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let mut response = (status, Json(Failure::new(&error, id))).into_response();
        if code == Code::Unauthenticated {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
