//! The `[oidc]` table of `vouchsafe.toml`.

use std::collections::BTreeMap;

use serde::Deserialize;
use url::Url;

use crate::accounts::{Domains, Role};
use crate::outbound::is_secure;
use crate::{Classification, Engine, Error, Result};

// No `Debug`, since it holds a secret.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProviderSettings {
    pub issuer: String,
    /// Without it, the provider's tokens are taken but nobody signs in through it.
    pub client_id: Option<String>,
    pub client_secret: Option<String>,
    /// For the sign-in button.
    pub name: Option<String>,
    /// Asked for besides `openid`, in place of `profile` and `email`.
    pub scopes: Option<Vec<String>>,
    /// An `aud` that is taken everywhere, for a provider that cannot name our own addresses.
    pub audience: Option<String>,
    /// Clients besides our own whose tokens are the user's own. Any other is an agent.
    pub user_clients: Vec<String>,
    /// The agent that each client is, where their names differ.
    pub agents: BTreeMap<String, String>,
    pub groups_claim: Option<String>,
    pub role_claim: Option<String>,
    pub domains_claim: Option<String>,
    pub clearance_claim: Option<String>,
    /// Someone who is in none of these is refused. With none, nobody is.
    pub required_groups: Vec<String>,
    pub groups: BTreeMap<String, GroupRights>,
}

/// What a group adds to its members' rights.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GroupRights {
    pub role: Option<Role>,
    pub domains: Option<Domains>,
    pub clearance: Option<Classification>,
}

impl ProviderSettings {
    pub(crate) fn check(&self) -> Result<()> {
        if !Url::parse(&self.issuer).is_ok_and(|url| is_secure(&url)) {
            return Err(Error::invalid(
                "oidc.issuer must be an https address, or http on loopback",
            ));
        } else if self.audience.is_some() && self.audience == self.client_id {
            return Err(Error::invalid(
                "oidc.audience is the client_id, so an ID token would pass for an access token",
            )
            .with_help("give the API an audience of its own"));
        }
        Ok(())
    }

    /// What the sign-in button says, if there is one.
    pub fn label(&self) -> Option<&str> {
        self.client_id.as_ref().map(|_| self.name.as_deref().unwrap_or("single sign-on"))
    }
}

impl Engine {
    pub(super) fn provider(&self) -> Result<&ProviderSettings> {
        self.settings.oidc.as_ref().ok_or_else(|| Error::invalid("no sign-in provider is set up"))
    }

    pub(crate) fn is_provider(&self, issuer: &str) -> bool {
        let is_same = |oidc: &ProviderSettings| {
            oidc.issuer.trim_end_matches('/') == issuer.trim_end_matches('/')
        };
        self.settings.oidc.as_ref().is_some_and(is_same)
    }
}
