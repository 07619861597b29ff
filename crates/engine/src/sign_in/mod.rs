//! How a person gets a browser session: by a one-time link or a password. `provider` has the third way.

mod browser;
mod links;
mod passwords;

pub use browser::{SESSION_SECONDS, SignedIn, Viewer};
pub(crate) use browser::{open, sign_out_everywhere};
pub use links::{Invitee, SignInLink};
pub(crate) use passwords::forget_guesses;
pub use passwords::{LOCKOUT_SECONDS, MIN_PASSWORD_CHARS};
