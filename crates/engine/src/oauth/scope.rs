//! OAuth scopes are capabilities.

use std::collections::BTreeSet;

use super::refusal;
use crate::capabilities::{Capability, Pattern};
use crate::{ReasonCode, Result};

/// Clients add it to be given a refresh token, which they get anyway.
const OFFLINE: &str = "offline_access";

pub(super) fn parse(scope: &str) -> Result<Vec<Pattern>> {
    let words = scope.split_whitespace().filter(|&word| word != OFFLINE);
    words
        .map(|word| word.parse().map_err(|cause: String| refusal(ReasonCode::InvalidScope, cause)))
        .collect()
}

pub(super) fn spell(capabilities: &BTreeSet<Capability>) -> String {
    Vec::from_iter(capabilities.iter().map(|one| one.as_str())).join(" ")
}

/// Those of `held` that were asked for. To ask for none is to ask for all.
pub(crate) fn narrowed(
    mut held: BTreeSet<Capability>,
    asked: &[Pattern],
) -> Result<BTreeSet<Capability>> {
    if !asked.is_empty() {
        held.retain(|&capability| asked.iter().any(|pattern| pattern.matches(capability)));
        if held.is_empty() {
            return Err(refusal(ReasonCode::InvalidScope, "none of that scope can be granted"));
        }
    }
    Ok(held)
}
