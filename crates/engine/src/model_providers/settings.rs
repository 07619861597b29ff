//! A `[[providers]]` table of the settings.

use serde::Deserialize;
use url::Url;
use vouchsafe_models::chat::Api;

use crate::settings::is_word;
use crate::{Error, Result, Settings};

pub(crate) const LOCAL_JUDGE: &str = "local";

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelProvider {
    pub name: String,
    pub api: Option<Api>,
    /// The default is the address of the API's own makers.
    pub url: Option<String>,
    pub model: String,
    /// The environment variable that holds the key, which is stored nowhere.
    pub api_key_env: Option<String>,
    /// False for one that only judges.
    pub answers: bool,
    /// How many times it may search or fetch before it must answer.
    pub tool_rounds: u32,
    pub max_tokens: u32,
    /// False for an OpenAI-compatible server that refuses `stream_options`.
    pub count_tokens: bool,
    pub timeout_seconds: u32,
    pub retries: u32,
}

impl Default for ModelProvider {
    fn default() -> Self {
        Self {
            name: String::new(),
            api: None,
            url: None,
            model: String::new(),
            api_key_env: None,
            answers: true,
            tool_rounds: 4,
            max_tokens: 2048,
            count_tokens: true,
            timeout_seconds: 60,
            retries: 2,
        }
    }
}

impl ModelProvider {
    fn wrong(&self, what: &str) -> Error {
        Error::invalid(format!("the provider {:?} {what}", self.name))
    }

    pub(super) fn address(&self) -> Result<(Api, Url)> {
        let api = self
            .api
            .ok_or_else(|| self.wrong("has no api").with_help("use anthropic or openai"))?;
        let url = self.url.as_deref().unwrap_or(match api {
            Api::Anthropic => "https://api.anthropic.com",
            Api::OpenAi => "https://api.openai.com/v1",
        });
        // An address is shown to admins and kept in the audit log, so it holds no secret.
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "http" | "https")
                && url.username().is_empty()
                && url.password().is_none()
                && url.query().is_none()
        };
        let url = Url::parse(url).ok().filter(is_plain).ok_or_else(|| {
            self.wrong("has a url that cannot be used")
                .with_help("write http(s)://HOST/PATH with no password or query, and name any key in api_key_env")
        })?;
        Ok((api, url))
    }

    /// What an approval holds for.
    pub(super) fn target(&self) -> Result<String> {
        let (api, url) = self.address()?;
        Ok(serde_json::to_string(&(api, url.as_str(), &self.model))?)
    }

    pub(super) fn key(&self) -> Option<String> {
        let key = std::env::var(self.api_key_env.as_ref()?).ok()?;
        Some(key.trim().to_owned()).filter(|key| !key.is_empty())
    }

    fn check(&self) -> Result<()> {
        if !is_word(&self.name, "-_.") || self.name == LOCAL_JUDGE {
            Err(self
                .wrong("needs another name")
                .with_help("use letters, digits and hyphens, and not `local`"))
        } else if self.model.trim().is_empty() {
            Err(self.wrong("has no model"))
        } else if self.max_tokens == 0 || self.timeout_seconds == 0 {
            Err(self.wrong("needs max_tokens and timeout_seconds of at least 1"))
        } else if self.api_key_env.as_ref().is_some_and(|name| !is_word(name, "_")) {
            Err(self
                .wrong("has an api_key_env that is no variable's name")
                .with_help("name the variable, and not the key"))
        } else {
            self.address().map(drop)
        }
    }
}

impl Settings {
    pub(crate) fn check_providers(&self) -> Result<()> {
        let count = |name: &str| self.providers.iter().filter(|one| one.name == name).count();
        for provider in &self.providers {
            provider.check()?;
            if count(&provider.name) > 1 {
                return Err(provider.wrong("is named twice"));
            }
        }
        let judges = Some(&self.judge).filter(|name| *name != LOCAL_JUDGE).into_iter();
        match judges.chain(&self.second_judge).find(|name| count(name) == 0) {
            Some(name) => {
                Err(Error::invalid(format!("the judge {name:?} is not among the providers"))
                    .with_help("add a [[providers]] table of that name to vouchsafe.toml"))
            }
            None => Ok(()),
        }
    }
}
