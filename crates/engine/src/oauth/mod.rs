//! The built-in OAuth 2.1 server. Every grant is a session, and an access token only names one, so
//! a token is worth nothing once its session is not active.

mod access_token;
mod authorization;
mod clients;
mod consent;
mod grants;
mod metadata_document;
mod redeem;
mod redirects;
mod revocation;
mod scope;

pub use access_token::Audience;
pub(crate) use access_token::{Signer, TokenBounds, claimed_issuer, token_refusal};
pub use authorization::AuthorizationRequest;
pub use clients::{ClientAuth, ClientMetadata, RegisteredClient};
pub use consent::{Asked, Choice, Consent};
pub use grants::{Grant, TokenRequest, Tokens};
pub(crate) use redirects::check_redirect_uris;
pub(crate) use scope::narrowed;

use crate::{Code, Error, ReasonCode};

/// The type of every token that is issued, as token exchange names it.
pub const ACCESS_TOKEN_TYPE: &str = "urn:ietf:params:oauth:token-type:access_token";

fn refusal(reason: ReasonCode, message: impl Into<String>) -> Error {
    Error::refused(Code::Invalid, message, reason)
}

/// The `error` that OAuth has for one of ours.
pub fn error_name(error: &Error) -> &'static str {
    use ReasonCode::*;
    match (error.reason(), error.code()) {
        (Some(InvalidClient), _) => "invalid_client",
        (Some(InvalidGrant), _) => "invalid_grant",
        (Some(InvalidScope), _) => "invalid_scope",
        (Some(InvalidTarget), _) => "invalid_target",
        (Some(InvalidRedirectUri), _) => "invalid_redirect_uri",
        (Some(InvalidClientMetadata), _) => "invalid_client_metadata",
        (Some(UnsupportedGrantType), _) => "unsupported_grant_type",
        (Some(UnsupportedResponseType), _) => "unsupported_response_type",
        (_, Code::Unauthenticated) => "invalid_grant",
        (_, Code::Forbidden) => "access_denied",
        (_, Code::Unavailable) => "temporarily_unavailable",
        (_, Code::Internal) => "server_error",
        _ => "invalid_request",
    }
}
