//! Users, agents and their tokens.

mod agents;
mod domains;
mod tokens;
mod users;

pub use agents::{Agent, AgentChange};
pub use domains::Domains;
pub use tokens::{NewToken, Token};
pub(crate) use users::OWNER;
pub use users::{Role, User, UserChange};

use crate::{AgentId, Error, Result, UserId};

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
