//! Users, agents and their tokens.

mod agents;
mod domains;
mod system;
mod tokens;
mod users;

pub use agents::{Agent, AgentChange, AgentDetail, DEFAULT_AGENT};
pub use domains::Domains;
pub use system::{ACCOUNT_PREFIX, AgentSecret};
pub use tokens::{NewToken, Token, TokenTerms};
pub(crate) use users::{OWNER, email};
pub use users::{Role, User, UserChange};

use crate::{AgentId, Error, Result, UserId};

/// As much of a name from outside as an account's may hold.
pub(crate) fn plain_name(text: &str, fallback: &str) -> String {
    let lower = text.to_lowercase();
    let words = lower.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c));
    let name = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
    account_name(&String::from_iter(name.chars().take(40))).unwrap_or_else(|_| fallback.into())
}

/// Checks and lower-cases the name of a user or agent. It has no `@`, so it is never an email.
fn account_name(text: &str) -> Result<String> {
    let name = text.trim().to_lowercase();
    let is_plain = name.starts_with(char::is_alphanumeric)
        && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
        && name.chars().count() <= 64;
    if is_plain && !name.starts_with(UserId::PREFIX) && !name.starts_with(AgentId::PREFIX) {
        return Ok(name);
    }
    let help = "use up to 64 letters, digits, hyphens, dots and underscores";
    Err(Error::invalid(format!("{text:?} cannot be the name of an account")).with_help(help))
}
