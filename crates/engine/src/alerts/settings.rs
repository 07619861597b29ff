//! An `[[alerts]]` table of the settings.

use std::collections::BTreeSet;

use serde::Deserialize;
use url::Url;
use vouchsafe_policy::named;

use crate::settings::is_word;
use crate::{Error, Result, Settings, is_secure, mail, secret};

/// In place of an address: each page's own owner.
const OWNERS: &str = "owners";

named! {
    pub enum AlertKind {
        Contradiction = "contradiction" | "contradictions",
        Flag = "flag" | "flags",
        Overdue = "overdue",
    }
}

// No `Debug`, since a webhook's address is its secret.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AlertChannel {
    pub name: String,
    pub webhook_url: Option<String>,
    /// The environment variable that holds it instead.
    pub webhook_url_env: Option<String>,
    /// An address, or `owners`.
    pub email: Option<String>,
    #[serde(default = "every_kind")]
    pub on: BTreeSet<AlertKind>,
}

fn every_kind() -> BTreeSet<AlertKind> {
    AlertKind::ALL.iter().copied().collect()
}

#[derive(Clone)]
pub(super) enum Target {
    Webhook(Url),
    Mailbox(String),
    Owners,
}

impl Target {
    /// What an approval holds for.
    pub(super) fn hash(&self) -> String {
        hex::encode(secret::hash(match self {
            Self::Webhook(url) => url.as_str(),
            Self::Mailbox(address) => address,
            Self::Owners => OWNERS,
        }))
    }

    /// With no secret in it.
    pub(super) fn shown(&self) -> String {
        match self {
            Self::Webhook(url) => format!("a webhook at {}", url.host_str().unwrap_or_default()),
            Self::Mailbox(address) => address.clone(),
            Self::Owners => "each page's owner, by email".into(),
        }
    }
}

impl AlertChannel {
    fn wrong(&self, what: &str) -> Error {
        Error::invalid(format!("the alert channel {:?} {what}", self.name))
    }

    pub(crate) fn lacks_address(&self) -> bool {
        matches!(self.target(), Ok(None))
    }

    /// `None` if the variable that should hold its address is not set. No error repeats the address.
    pub(super) fn target(&self) -> Result<Option<Target>> {
        let url = match (&self.webhook_url, &self.webhook_url_env, &self.email) {
            (Some(url), None, None) => Some(url.clone()),
            (None, Some(name), None) => std::env::var(name).ok().filter(|url| !url.is_empty()),
            (None, None, Some(to)) if to.eq_ignore_ascii_case(OWNERS) => {
                return Ok(Some(Target::Owners));
            }
            (None, None, Some(to)) => {
                let wrong = |_| self.wrong("has an email that is no address, and not `owners`");
                return mail::address(to).map(|to| Some(Target::Mailbox(to))).map_err(wrong);
            }
            _ => {
                return Err(
                    self.wrong("needs exactly one of webhook_url, webhook_url_env and email")
                );
            }
        };
        let parsed = |url: String| {
            Url::parse(url.trim()).ok().filter(is_secure).map(Target::Webhook).ok_or_else(|| {
                self.wrong("has a webhook address that cannot be used")
                    .with_help("write https://HOST/PATH; plain http works on loopback alone")
            })
        };
        url.map(parsed).transpose()
    }
}

impl Settings {
    pub(crate) fn check_alerts(&self) -> Result<()> {
        for channel in &self.alerts {
            if !is_word(&channel.name, "-_.") {
                return Err(channel
                    .wrong("needs another name")
                    .with_help("use letters, digits and hyphens"));
            } else if self.alerts.iter().filter(|other| other.name == channel.name).count() > 1 {
                return Err(channel.wrong("is named twice"));
            } else if channel.webhook_url_env.as_ref().is_some_and(|name| !is_word(name, "_")) {
                return Err(channel
                    .wrong("has a webhook_url_env that is no variable's name")
                    .with_help("name the variable, or give the address as webhook_url"));
            } else if channel.email.is_some() && self.smtp_url.is_none() {
                return Err(channel
                    .wrong("needs smtp_url and mail_from")
                    .with_help("set both at the top of vouchsafe.toml, or take the channel out"));
            }
            channel.target()?;
        }
        Ok(())
    }
}
