//! The kinds and states of a session.

use crate::{Code, Error, ReasonCode, Result};
use vouchsafe_policy::named;

named! {
    pub enum SessionKind {
        /// A user, perhaps through an agent.
        Host = "host",
        Subagent = "subagent",
        /// An agent that acts for nobody.
        SystemAgent = "system_agent",
        ShareLink = "share_link",
    }
}

named! {
    pub enum SessionState {
        /// The user has agreed, and the client has not yet collected its token.
        Draft = "draft",
        Active = "active",
        Suspended = "suspended",
        Revoked = "revoked",
        Expired = "expired",
    }
}

named! {
    /// How a session was opened.
    pub enum Means {
        Browser = "browser",
        Token = "token",
        Stdio = "stdio",
        Consent = "consent",
        ClientSecret = "client_secret",
        Exchange = "exchange",
        /// With a token of the outside provider.
        Provider = "provider",
        /// By redeeming a link.
        Link = "link",
    }
}

impl SessionState {
    pub fn may_become(self, next: Self) -> bool {
        use SessionState::*;
        matches!(
            (self, next),
            (Draft | Suspended, Active)
                | (Active, Suspended)
                | (Active | Suspended, Revoked | Expired)
        )
    }

    pub fn has_ended(self) -> bool {
        matches!(self, Self::Revoked | Self::Expired)
    }

    /// `whose` names the session: this one, or one above it.
    pub(super) fn require_active(self, whose: &str) -> Result<()> {
        // A client that is told 401 throws its tokens away, and could then not be resumed.
        let (code, what, reason) = match self {
            Self::Active => return Ok(()),
            Self::Draft => {
                (Code::Unauthenticated, "has not started", ReasonCode::SessionNotStarted)
            }
            Self::Suspended => (Code::Forbidden, "is suspended", ReasonCode::SessionSuspended),
            Self::Revoked => (Code::Unauthenticated, "was revoked", ReasonCode::SessionRevoked),
            Self::Expired => (Code::Unauthenticated, "has expired", ReasonCode::SessionExpired),
        };
        let help = match self {
            Self::Suspended => "ask whoever suspended it to resume it",
            _ => "sign in again, or get a new token",
        };
        Err(Error::refused(code, format!("{whose} {what}"), reason).with_help(help))
    }
}
