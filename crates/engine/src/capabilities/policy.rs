//! Which capabilities an agent or a session has. A denial always wins.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Capability;
use crate::access::Directory;
use crate::accounts::{Agent, DEFAULT_AGENT};
use crate::{Error, Result};
use vouchsafe_policy::named;

/// An agent's own policy, its parent's and its grandparent's.
const MAX_LEVELS: usize = 3;

named! {
    #[derive(Default)]
    pub enum CapabilityMode {
        /// Only what `allow` names.
        DenyAllExcept = "deny_all_except",
        AllowAllExcept = "allow_all_except",
        /// What another agent may do.
        #[default]
        InheritDefault = "inherit_default",
    }
}

/// A capability, a namespace, or a prefix in a namespace such as `documents.re*`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
pub struct Pattern(String);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CapabilityPolicy {
    pub mode: CapabilityMode,
    pub allow: Vec<Pattern>,
    /// These are denied in every mode.
    pub deny: Vec<Pattern>,
    /// The agent to inherit from, if not `default`.
    pub inherit: Option<String>,
}

impl Pattern {
    pub fn matches(&self, capability: Capability) -> bool {
        match self.0.strip_suffix('*') {
            Some(prefix) => capability.as_str().starts_with(prefix),
            None => [capability.as_str(), capability.namespace()].contains(&self.0.as_str()),
        }
    }

    /// With commas or spaces between them.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        let words = text.split(|c: char| c == ',' || c.is_whitespace());
        words
            .filter(|word| !word.is_empty())
            .map(|word| word.parse().map_err(Error::invalid))
            .collect()
    }
}

impl FromStr for Pattern {
    type Err = String;

    /// A wildcard needs only its namespace to be known, so that it covers capabilities to come.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let is_word = |rest: &str| rest.chars().all(|c| c.is_ascii_lowercase() || c == '_');
        let wildcard = text.strip_suffix('*').and_then(|prefix| prefix.split_once('.'));
        let is_registered = Capability::ALL.iter().any(|known| match wildcard {
            Some((namespace, rest)) => known.namespace() == namespace && is_word(rest),
            None => known.as_str() == text || known.namespace() == text,
        });
        if is_registered {
            return Ok(Self(text));
        }
        let shown: String = text.chars().take(60).collect();
        Err(format!("{shown:?} is no capability or namespace: `vouchsafe capabilities` lists them"))
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl CapabilityPolicy {
    pub(crate) fn only(capabilities: impl IntoIterator<Item = Capability>) -> Self {
        let allow = capabilities.into_iter().map(|one| Pattern(one.to_string())).collect();
        Self { mode: CapabilityMode::DenyAllExcept, allow, ..Self::default() }
    }

    /// Refuses a field that its mode would ignore.
    pub(crate) fn check(&self) -> Result<()> {
        if !self.allow.is_empty() && self.mode != CapabilityMode::DenyAllExcept {
            Err(Error::invalid("`allow` needs the mode deny_all_except"))
        } else if self.inherit.is_some() && self.mode != CapabilityMode::InheritDefault {
            Err(Error::invalid("`inherit` needs the mode inherit_default"))
        } else {
            Ok(())
        }
    }

    /// `None` leaves it to the policy that this one inherits.
    pub(crate) fn verdict(&self, capability: Capability) -> Option<bool> {
        let names = |patterns: &[Pattern]| patterns.iter().any(|one| one.matches(capability));
        match self.mode {
            _ if names(&self.deny) => Some(false),
            CapabilityMode::DenyAllExcept => Some(names(&self.allow)),
            CapabilityMode::AllowAllExcept => Some(true),
            CapabilityMode::InheritDefault => None,
        }
    }

    fn parent(&self) -> Option<&str> {
        let name = self.inherit.as_deref().unwrap_or(DEFAULT_AGENT);
        (self.mode == CapabilityMode::InheritDefault).then_some(name)
    }
}

/// An agent and those that it inherits from, as far as inheritance may go.
fn lineage<'a>(
    agent: &'a Agent,
    find: impl Fn(&str) -> Option<&'a Agent>,
) -> impl Iterator<Item = &'a CapabilityPolicy> {
    std::iter::successors(Some(agent), move |agent| find(agent.capabilities.parent()?))
        .map(|agent| &agent.capabilities)
        .take(MAX_LEVELS)
}

impl Agent {
    pub(crate) fn may(&self, capability: Capability, directory: &Directory) -> bool {
        let mut policies = lineage(self, |name| directory.agent(name).ok());
        policies.find_map(|policy| policy.verdict(capability)).unwrap_or(false)
    }
}

/// Refuses what no agent can have, and a change after which some inheritance would not end in time.
pub(crate) fn check_agents_policy<'a>(changed: &'a Agent, directory: &'a Directory) -> Result<()> {
    changed.capabilities.check()?;
    let is_for_people = |pattern: &&Pattern| {
        let mut named = Capability::ALL.iter().filter(|&&one| pattern.matches(one)).peekable();
        named.peek().is_some() && named.all(|one| !one.is_for_agents())
    };
    if let Some(pattern) = changed.capabilities.allow.iter().find(is_for_people) {
        return Err(Error::invalid(format!("only a person can have {pattern}")));
    }
    if changed.capabilities.parent().is_some_and(|name| directory.agent(name).is_err()) {
        return Err(Error::invalid("there is no agent of that name to inherit from"));
    }
    let current = |agent: &'a Agent| if changed.id == agent.id { changed } else { agent };
    let find = |name: &str| directory.agent(name).ok().map(current);
    let mut agents = directory.agents.values().map(current).chain([changed]);
    match agents.find(|agent| lineage(agent, find).all(|policy| policy.parent().is_some())) {
        None => Ok(()),
        Some(agent) => Err(Error::invalid(format!(
            "{} would inherit in a circle, or through more than the limit of {MAX_LEVELS} levels",
            agent.name
        ))
        .with_help("give one of them the mode deny_all_except or allow_all_except")),
    }
}
