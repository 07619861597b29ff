//! How a person gets a browser session: by a one-time link, or by a password.

mod browser;
mod links;
mod passwords;

pub(crate) use browser::sign_out_everywhere;
pub use browser::{SESSION_SECONDS, SignedIn, Viewer};
pub use links::{Invitee, SignInLink};
pub use passwords::{LOCKOUT_SECONDS, MIN_PASSWORD_CHARS};

/// The tables here keep times as seconds, so that SQL can compare them.
fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}
