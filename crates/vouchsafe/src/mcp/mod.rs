//! The Model Context Protocol, on standard input and over HTTP. Nothing is kept between calls:
//! each one is a request of its own, under the session that it brings.

mod arguments;
pub(crate) mod bridge;
mod resources;
mod schemas;
mod server;
mod text;
mod tools;

use rmcp::ErrorData;
use rmcp::model::ErrorCode;
use vouchsafe_engine::{Code, Error, RequestId};

pub(crate) use self::server::{Caller, Server};
use crate::failure::{Failure, without_faults};

/// In the range that JSON-RPC leaves to applications. `data` says what was refused.
const REFUSED: ErrorCode = ErrorCode(-31403);

/// Names the agent that a user's own token is to act through.
pub(crate) const AGENT_HEADER: &str = "vouchsafe-agent";

/// A JSON-RPC error whose `data` is the error that HTTP would give.
pub(crate) fn protocol_error(error: Error, request: &RequestId) -> ErrorData {
    let error = without_faults(error, request);
    let code = match error.code() {
        Code::NotFound => ErrorCode::RESOURCE_NOT_FOUND,
        Code::Invalid => ErrorCode::INVALID_PARAMS,
        Code::Internal | Code::Unavailable | Code::Overloaded | Code::Timeout => {
            ErrorCode::INTERNAL_ERROR
        }
        _ => REFUSED,
    };
    let data = serde_json::to_value(Failure::new(&error, request.clone()).error).ok();
    ErrorData::new(code, text::failure(&error), data)
}
