//! Settings: `vouchsafe.toml` in the data folder, then the environment. Flags come after both.

mod limits;
mod serving;

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::{env, fs, io};

use serde::Deserialize;
use vouchsafe_models::{EMBEDDERS, Model, Store};

pub use self::limits::Limits;
use crate::alerts::AlertChannel;
use crate::model_providers::{LOCAL_JUDGE, ModelProvider};
use crate::provider::ProviderSettings;
use crate::{Error, Result};

pub(crate) const SETTINGS_FILE: &str = "vouchsafe.toml";

// No `Debug`, since the database's URL may hold a password.
#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    #[serde(skip)]
    pub data: PathBuf,
    /// The `vouchsafe` binary, which is started to parse each file.
    #[serde(skip)]
    pub parser: PathBuf,
    /// PostgreSQL. Without it, SQLite in the data folder is used.
    pub database_url: Option<String>,
    pub listen: String,
    /// Names, besides loopback's, that the server answers to.
    pub allowed_hosts: Vec<String>,
    /// Where people reach the server, if that is through a proxy.
    pub public_url: Option<String>,
    /// The addresses and networks whose `X-Forwarded-…` headers are believed.
    pub trusted_proxies: Vec<String>,
    /// PEM files, with which the server speaks HTTPS itself.
    pub tls_certificate: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub log_format: LogFormat,
    /// How long the others wait for a server that has gone silent, before they take its jobs.
    pub lease_seconds: u16,
    /// How long requests in hand get to finish, once a server is told to stop.
    pub shutdown_seconds: u32,
    pub embedding_model: String,
    /// Never download a model.
    pub offline: bool,
    pub models_dir: Option<PathBuf>,
    pub hf_endpoint: Option<String>,
    /// Lets a client's metadata be fetched from a private address, and over plain HTTP.
    pub allow_private_client_metadata: bool,
    /// The outside provider, if there is one.
    pub oidc: Option<ProviderSettings>,
    /// By Tesseract's names. With none, scans are left unread.
    pub ocr_languages: Vec<String>,
    /// Refuse an upload with macros or scripts, instead of warning of them.
    pub refuse_active_content: bool,
    /// The models that may write answers or judge them, in the order in which they are tried.
    pub providers: Vec<ModelProvider>,
    /// `local`, or a provider's name.
    pub judge: String,
    /// A provider that must agree with the judge.
    pub second_judge: Option<String>,
    /// Whether a server looks for contradictions in new and changed documents.
    pub find_contradictions: bool,
    /// The mail server that sends codes, recalls and alerts, and the address that they come from.
    pub smtp_url: Option<String>,
    pub mail_from: Option<String>,
    /// How long an asker's own answer may be reused. With 0, every question is answered afresh.
    pub cache_hours: u32,
    pub alerts: Vec<AlertChannel>,
    /// What Prometheus must send for `/metrics`.
    pub metrics_token: Option<String>,
    pub limits: Limits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LogFormat {
    Text,
    /// An object to a line, and a line for each request.
    Json,
}

impl FromStr for LogFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().as_str() {
            "text" => Ok(Self::Text),
            "json" => Ok(Self::Json),
            _ => Err("use text or json"),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            data: PathBuf::new(),
            parser: "vouchsafe".into(),
            database_url: None,
            listen: "127.0.0.1:7420".into(),
            allowed_hosts: Vec::new(),
            public_url: None,
            trusted_proxies: Vec::new(),
            tls_certificate: None,
            tls_key: None,
            log_format: LogFormat::Text,
            lease_seconds: 30,
            shutdown_seconds: 25,
            offline: false,
            embedding_model: EMBEDDERS[0].repo.into(),
            models_dir: None,
            hf_endpoint: None,
            allow_private_client_metadata: false,
            oidc: None,
            ocr_languages: vec!["eng".into()],
            refuse_active_content: false,
            providers: Vec::new(),
            judge: LOCAL_JUDGE.into(),
            second_judge: None,
            find_contradictions: true,
            smtp_url: None,
            mail_from: None,
            cache_hours: 24,
            alerts: Vec::new(),
            metrics_token: None,
            limits: Limits::default(),
        }
    }
}

impl Settings {
    pub fn load(data: PathBuf) -> Result<Self> {
        let path = data.join(SETTINGS_FILE);
        let mut settings: Self = match fs::read(&path) {
            Ok(bytes) => parse(&bytes)
                .map_err(|cause| Error::invalid(format!("{}:{cause}", path.display())))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => Self::default(),
            Err(error) => return Err(Error::file(path)(error)),
        };
        for path in [&mut settings.models_dir, &mut settings.tls_certificate, &mut settings.tls_key]
        {
            *path = path.take().map(|path| data.join(path));
        }
        settings.data = data;
        settings.read_environment()?;
        settings.public_url = settings.public_url.as_deref().map(origin).transpose()?;
        settings.oidc.as_ref().map_or(Ok(()), ProviderSettings::check)?;
        settings.check_providers()?;
        settings.mailer()?;
        settings.check_alerts()?;
        settings.metrics_token.take_if(|token| token.trim().is_empty());
        settings.check_serving()?;
        settings.limits.check()?;
        Ok(settings)
    }

    fn read_environment(&mut self) -> Result<()> {
        self.database_url = variable("VOUCHSAFE_DATABASE_URL")?.or(self.database_url.take());
        self.models_dir = variable("VOUCHSAFE_MODELS_DIR")?.or(self.models_dir.take());
        self.public_url = variable("VOUCHSAFE_PUBLIC_URL")?.or(self.public_url.take());
        self.smtp_url = variable("VOUCHSAFE_SMTP_URL")?.or(self.smtp_url.take());
        self.mail_from = variable("VOUCHSAFE_MAIL_FROM")?.or(self.mail_from.take());
        self.metrics_token = variable("VOUCHSAFE_METRICS_TOKEN")?.or(self.metrics_token.take());
        self.hf_endpoint = variable("HF_ENDPOINT")?.or(self.hf_endpoint.take());
        if let Some(hosts) = variable::<String>("VOUCHSAFE_ALLOWED_HOSTS")? {
            self.allowed_hosts = hosts.split(',').map(|host| host.trim().to_owned()).collect();
        }
        if let Some(names) = variable::<String>("VOUCHSAFE_OCR_LANGUAGES")? {
            let names = names.split([',', '+']).map(str::trim).filter(|name| *name != "none");
            self.ocr_languages = names.map(str::to_owned).collect();
        }
        overwrite(&mut self.refuse_active_content, "VOUCHSAFE_REFUSE_ACTIVE_CONTENT")?;
        self.read_serving_environment()?;
        overwrite(&mut self.offline, "VOUCHSAFE_OFFLINE")?;
        overwrite(&mut self.judge, "VOUCHSAFE_JUDGE")?;
        self.second_judge = variable("VOUCHSAFE_SECOND_JUDGE")?.or(self.second_judge.take());
        overwrite(&mut self.find_contradictions, "VOUCHSAFE_FIND_CONTRADICTIONS")?;
        overwrite(&mut self.cache_hours, "VOUCHSAFE_CACHE_HOURS")?;
        overwrite(&mut self.listen, "VOUCHSAFE_LISTEN")?;
        overwrite(&mut self.embedding_model, "VOUCHSAFE_EMBEDDING_MODEL")?;
        overwrite(
            &mut self.allow_private_client_metadata,
            "VOUCHSAFE_ALLOW_PRIVATE_CLIENT_METADATA",
        )?;
        if let Some(oidc) = &mut self.oidc {
            oidc.client_secret =
                variable("VOUCHSAFE_OIDC_CLIENT_SECRET")?.or(oidc.client_secret.take());
        }
        self.limits.read_environment()
    }

    pub(crate) fn model_store(&self) -> Store {
        Store::new(self.models_dir.clone(), self.hf_endpoint.as_deref()).offline(self.offline)
    }

    pub(crate) fn embedder(&self) -> Result<&'static Model> {
        Model::embedder(&self.embedding_model).ok_or_else(|| {
            let known: Vec<&str> = EMBEDDERS.iter().map(Model::name).collect();
            Error::invalid(format!("unknown embedding_model {:?}", self.embedding_model))
                .with_help(format!("use one of {}", known.join(", ")))
        })
    }
}

/// Takes each setting's name, and whether it is 0.
fn require_positive(settings: &[(&str, bool)]) -> Result<()> {
    let zero = settings.iter().find(|(_, is_zero)| *is_zero);
    zero.map_or(Ok(()), |(name, _)| Err(Error::invalid(format!("{name} must be at least 1"))))
}

fn origin(text: &str) -> Result<String> {
    let url = url::Url::parse(text).ok();
    let url = url.filter(|url| matches!(url.scheme(), "http" | "https") && url.path() == "/");
    url.map(|url| url.origin().ascii_serialization()).ok_or_else(|| {
        Error::invalid("public_url is not the address of a site")
            .with_help("write https://HOST, with no path")
    })
}

/// The error gives a line number and never the line, which may hold a password.
fn parse(bytes: &[u8]) -> Result<Settings, String> {
    let text = vouchsafe_extract::decode(bytes).map_err(|error| format!("1: {error}"))?.text;
    toml::from_str(&text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
        format!("{}: {}", before.matches('\n').count() + 1, error.message())
    })
}

fn variable<T: FromStr<Err: Display>>(name: &str) -> Result<Option<T>> {
    let value = env::var(name).ok().filter(|value| !value.is_empty());
    let parsed = value.map(|value| value.parse()).transpose();
    parsed.map_err(|error| Error::invalid(format!("{name} cannot be read: {error}")))
}

fn overwrite<T: FromStr<Err: Display>>(setting: &mut T, name: &str) -> Result<()> {
    if let Some(value) = variable(name)? {
        *setting = value;
    }
    Ok(())
}

/// Of ASCII letters, digits and `more`, as a name or a variable in the settings must be.
pub(crate) fn is_word(text: &str, more: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || more.contains(c))
}
