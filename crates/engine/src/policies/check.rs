//! Refuses policies that are not valid, or that name a value which nothing has.

use vouchsafe_policy::{Rules, compared_strings};

use crate::accounts::Role;
use crate::sessions::SessionKind;
use crate::typed_text::cleaned;
use crate::{AiAccess, Classification, Error, Result};

/// Gives them as they would be stored.
pub fn check_policies(source: &str) -> Result<String> {
    let source = cleaned(source);
    if let Err(error) = Rules::with(&source) {
        let invalid = Error::invalid(String::from_iter(error.to_string().chars().take(400)));
        return Err(error.help.into_iter().fold(invalid, Error::with_help));
    }
    for (attribute, value) in compared_strings(&source) {
        let known: Vec<&str> = match attribute.as_str() {
            "classification" | "cleared_for" => {
                Classification::ALL.iter().map(|one| one.as_str()).collect()
            }
            "ai_access" => AiAccess::ALL.iter().map(|one| one.as_str()).collect(),
            "session" => SessionKind::ALL.iter().map(|one| one.as_str()).collect(),
            "role" => Role::ALL.iter().map(|one| one.as_str()).collect(),
            "domains" | "kind" | "name" => Vec::new(),
            _ => continue,
        };
        let help = match known.is_empty() {
            true if value != value.to_lowercase() => "write it in lower case".into(),
            false if !known.contains(&value.as_str()) => format!("use one of {}", known.join(", ")),
            _ => continue,
        };
        let shown = String::from_iter(value.chars().take(80));
        return Err(Error::invalid(format!("`{attribute}` is never {shown:?}")).with_help(help));
    }
    Ok(source)
}
