//! An outside OpenID Connect provider, for signing in and for bearer tokens.

mod bearer;
mod claims;
mod identity;
mod keys;
mod settings;
mod sign_in;

pub(crate) use keys::KeyCache;
pub use settings::{GroupRights, ProviderSettings};
pub use sign_in::{CALLBACK_PATH, Departure, ProviderAnswer};
