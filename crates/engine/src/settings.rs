//! Settings: `vouchsafe.toml` in the data folder, then the environment. Flags come after both.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::{env, fs, io};

use serde::Deserialize;
use vouchsafe_models::{EMBEDDERS, Model};

use crate::alerts::AlertChannel;
use crate::model_providers::{LOCAL_JUDGE, ModelProvider};
use crate::provider::ProviderSettings;
use crate::{Code, Error, Result};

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
    pub embedding_model: String,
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

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    pub file_bytes: u64,
    /// How many times its size, and to how much, an archive or Office file may expand.
    pub expansion_ratio: u64,
    pub expanded_bytes: u64,
    /// For one file, and again for each scanned page.
    pub parse_seconds: u64,
    pub parse_memory_bytes: u64,
    pub front_matter_bytes: usize,
    pub front_matter_depth: usize,
    pub query_chars: usize,
    pub json_body_bytes: usize,
    /// Wrong passwords for one account in 15 minutes.
    pub sign_in_attempts: u32,
    /// Characters in one part of a long document.
    pub part_chars: usize,
    pub access_token_seconds: u32,
    pub spawn_depth: usize,
    pub spawn_children: usize,
    /// How long a question waits for its answer, and how long that then holds.
    pub question_seconds: u32,
    /// In one answer to verify.
    pub answer_chars: usize,
    pub answer_claims: usize,
    /// In an annotation's comment or a message.
    pub note_chars: usize,
    /// The terms that one search ranks by, and the notes that it returns.
    pub search_budget: usize,
    /// On answers, for each user and for each link.
    pub flags_per_day: u32,
    /// These five are for each link to outsiders.
    pub share_searches_per_hour: u32,
    pub share_views_per_hour: u32,
    pub share_uploads_per_day: u32,
    pub share_sessions: usize,
    pub share_documents: usize,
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

impl Default for Limits {
    fn default() -> Self {
        let front_matter = vouchsafe_extract::Limits::default();
        let files = vouchsafe_formats::Options::default();
        Self {
            file_bytes: files.file_bytes,
            expansion_ratio: files.expansion_ratio,
            expanded_bytes: files.expanded_bytes,
            parse_seconds: 120,
            parse_memory_bytes: 2_000_000_000,
            front_matter_bytes: front_matter.bytes,
            front_matter_depth: front_matter.depth,
            query_chars: 4096,
            json_body_bytes: 8_000_000,
            sign_in_attempts: 5,
            part_chars: 20_000,
            access_token_seconds: 3600,
            spawn_depth: 3,
            spawn_children: 5,
            question_seconds: 86_400,
            answer_chars: 100_000,
            answer_claims: 200,
            note_chars: 20_000,
            search_budget: 2_000,
            flags_per_day: 10,
            share_searches_per_hour: 50,
            share_views_per_hour: 200,
            share_uploads_per_day: 10,
            share_sessions: 5,
            share_documents: 20_000,
        }
    }
}

impl Limits {
    /// The most that one upload may hold, in all its files.
    pub fn upload_bytes(&self) -> usize {
        self.file_bytes.try_into().unwrap_or(usize::MAX)
    }

    pub(crate) fn check_query(&self, query: &str) -> Result<()> {
        if query.chars().nth(self.query_chars).is_none() {
            return Ok(());
        }
        let message =
            format!("the query is longer than the limit of {} characters", self.query_chars);
        Err(Error::request(Code::TooLarge, message))
    }

    pub(crate) fn too_large(&self, what: &str) -> Error {
        let message =
            format!("{what} is larger than the limit of {} MB", self.file_bytes as f64 / 1e6);
        Error::request(Code::TooLarge, message)
    }

    pub(crate) fn front_matter(&self) -> vouchsafe_extract::Limits {
        vouchsafe_extract::Limits { bytes: self.front_matter_bytes, depth: self.front_matter_depth }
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
        settings.models_dir = settings.models_dir.map(|folder| data.join(folder));
        settings.data = data;
        settings.read_environment()?;
        settings.public_url = settings.public_url.as_deref().map(origin).transpose()?;
        settings.oidc.as_ref().map_or(Ok(()), ProviderSettings::check)?;
        settings.check_providers()?;
        settings.mailer()?;
        settings.check_alerts()?;
        settings.metrics_token.take_if(|token| token.trim().is_empty());
        let Limits { part_chars, access_token_seconds, parse_seconds, .. } = settings.limits;
        if part_chars == 0 || access_token_seconds == 0 || parse_seconds == 0 {
            let names = "part_chars, access_token_seconds and parse_seconds";
            return Err(Error::invalid(format!("{names} must be at least 1")));
        }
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
        let limits = &mut self.limits;
        overwrite(&mut limits.part_chars, "VOUCHSAFE_LIMITS_PART_CHARS")?;
        overwrite(&mut limits.access_token_seconds, "VOUCHSAFE_LIMITS_ACCESS_TOKEN_SECONDS")?;
        overwrite(&mut limits.spawn_depth, "VOUCHSAFE_LIMITS_SPAWN_DEPTH")?;
        overwrite(&mut limits.spawn_children, "VOUCHSAFE_LIMITS_SPAWN_CHILDREN")?;
        overwrite(&mut limits.question_seconds, "VOUCHSAFE_LIMITS_QUESTION_SECONDS")?;
        overwrite(&mut limits.answer_chars, "VOUCHSAFE_LIMITS_ANSWER_CHARS")?;
        overwrite(&mut limits.answer_claims, "VOUCHSAFE_LIMITS_ANSWER_CLAIMS")?;
        overwrite(&mut limits.note_chars, "VOUCHSAFE_LIMITS_NOTE_CHARS")?;
        overwrite(&mut limits.flags_per_day, "VOUCHSAFE_LIMITS_FLAGS_PER_DAY")?;
        overwrite(&mut limits.search_budget, "VOUCHSAFE_LIMITS_SEARCH_BUDGET")?;
        overwrite(&mut limits.share_searches_per_hour, "VOUCHSAFE_LIMITS_SHARE_SEARCHES_PER_HOUR")?;
        overwrite(&mut limits.share_views_per_hour, "VOUCHSAFE_LIMITS_SHARE_VIEWS_PER_HOUR")?;
        overwrite(&mut limits.share_uploads_per_day, "VOUCHSAFE_LIMITS_SHARE_UPLOADS_PER_DAY")?;
        overwrite(&mut limits.share_sessions, "VOUCHSAFE_LIMITS_SHARE_SESSIONS")?;
        overwrite(&mut limits.share_documents, "VOUCHSAFE_LIMITS_SHARE_DOCUMENTS")?;
        overwrite(&mut limits.file_bytes, "VOUCHSAFE_LIMITS_FILE_BYTES")?;
        overwrite(&mut limits.expansion_ratio, "VOUCHSAFE_LIMITS_EXPANSION_RATIO")?;
        overwrite(&mut limits.expanded_bytes, "VOUCHSAFE_LIMITS_EXPANDED_BYTES")?;
        overwrite(&mut limits.parse_seconds, "VOUCHSAFE_LIMITS_PARSE_SECONDS")?;
        overwrite(&mut limits.parse_memory_bytes, "VOUCHSAFE_LIMITS_PARSE_MEMORY_BYTES")?;
        overwrite(&mut limits.front_matter_bytes, "VOUCHSAFE_LIMITS_FRONT_MATTER_BYTES")?;
        overwrite(&mut limits.front_matter_depth, "VOUCHSAFE_LIMITS_FRONT_MATTER_DEPTH")?;
        overwrite(&mut limits.query_chars, "VOUCHSAFE_LIMITS_QUERY_CHARS")?;
        overwrite(&mut limits.sign_in_attempts, "VOUCHSAFE_LIMITS_SIGN_IN_ATTEMPTS")?;
        overwrite(&mut limits.json_body_bytes, "VOUCHSAFE_LIMITS_JSON_BODY_BYTES")
    }

    pub(crate) fn embedder(&self) -> Result<&'static Model> {
        Model::embedder(&self.embedding_model).ok_or_else(|| {
            let known: Vec<&str> = EMBEDDERS.iter().map(Model::name).collect();
            Error::invalid(format!("unknown embedding_model {:?}", self.embedding_model))
                .with_help(format!("use one of {}", known.join(", ")))
        })
    }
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
