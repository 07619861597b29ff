//! Checks an installation, and says how to fix what is wrong.

mod deployment;

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use vouchsafe_formats::Ocr;
use vouchsafe_models::{JUDGE, Model, RERANKER};

use crate::audit::Event;
use crate::engine::blocking;
use crate::erasure::ErasureState;
use crate::files::Parsers;
use crate::policies::InForce;
use crate::{Engine, Error, Result, Session};

#[derive(Clone, Debug, Serialize)]
pub struct Diagnosis {
    /// No check failed. Warnings do not count.
    pub ok: bool,
    pub checks: Vec<Check>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub name: &'static str,
    pub status: Status,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Ok,
    Warning,
    Error,
}

impl Diagnosis {
    pub fn of(checks: Vec<Check>) -> Self {
        Self { ok: checks.iter().all(|check| check.status != Status::Error), checks }
    }
}

impl Check {
    /// For what keeps the other checks from running at all.
    pub fn of_failure(name: &'static str, error: &Error) -> Self {
        let fix = error.help().filter(|help| !help.contains("doctor")).unwrap_or(match error {
            Error::File { .. } => "check that it exists, and that this user has the rights to it",
            Error::Request { .. } => "correct it in vouchsafe.toml or the environment",
            _ => "check the database's own log, and restore a backup if the data is damaged",
        });
        Self::error(name, error.to_string(), fix)
    }

    pub fn ok(name: &'static str, message: impl Into<String>) -> Self {
        Self { name, status: Status::Ok, message: message.into(), fix: None }
    }

    fn warning(name: &'static str, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { name, status: Status::Warning, message: message.into(), fix: Some(fix.into()) }
    }

    pub fn error(name: &'static str, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { status: Status::Error, ..Self::warning(name, message, fix) }
    }
}

impl Engine {
    pub async fn doctor(&self, session: &Session) -> Result<Diagnosis> {
        self.audited(Event::new(session, "doctor"), async { session.require_operator() }).await?;
        let mut checks = self.check_deployment().await?;
        checks.extend([
            self.check_documents().await?,
            self.check_sources().await?,
            self.check_parser().await?,
            self.check_ocr().await?,
            self.check_index().await?,
            self.check_model("embedder", self.models.model).await?,
            self.check_model("reranker", &RERANKER).await?,
            self.check_model("judge", &JUDGE).await?,
            match self.count_unembedded("", 0).await? {
                0 => Check::ok("vectors", "every passage is embedded"),
                count => Check::warning(
                    "vectors",
                    format!("passages not embedded: {count}"),
                    "run `vouchsafe reindex`",
                ),
            },
            match self.verify_audit(session).await?.flaw {
                None => Check::ok("audit log", "verified"),
                Some(flaw) => Check::error(
                    "audit log",
                    flaw,
                    "keep the database as evidence, and restore a backup",
                ),
            },
        ]);
        checks.push(self.check_policies().await?);
        checks.push(self.check_custody().await?);
        for provider in self.provider_states().await? {
            let (name, model) = (&provider.name, &provider.model);
            checks.push(match provider.obstacle() {
                None => Check::ok("model provider", format!("{name} is approved, with {model}")),
                Some((what, fix)) => {
                    Check::warning("model provider", format!("{name} {what}"), fix)
                }
            });
        }
        let states = self.channel_states(&*self.access(session).await?).await?;
        for (channel, settings) in states.into_iter().zip(&self.settings.alerts) {
            let name = &channel.name;
            checks.push(match channel.obstacle {
                None if self.awaits_retry(name).await? => Check::warning(
                    "alerts",
                    format!("{name} did not take its last message"),
                    format!("run `vouchsafe alert test {name}` to see why"),
                ),
                None => Check::ok("alerts", format!("{name} is approved, for {}", channel.to)),
                Some(why) => {
                    let fix = match settings.lacks_address() {
                        true => "set it to the webhook's address, here and for the server".into(),
                        false => format!("run `vouchsafe alert approve {name}`"),
                    };
                    Check::warning("alerts", format!("{name} is sent nothing: {why}"), fix)
                }
            });
        }
        if self.settings.oidc.is_some() {
            checks.push(match self.count_provider_keys().await {
                Ok(count) => Check::ok("provider", format!("signing keys: {count}")),
                Err(error) => Check::error(
                    "provider",
                    error.to_string(),
                    "check oidc.issuer in vouchsafe.toml",
                ),
            });
        }
        Ok(Diagnosis::of(checks))
    }

    async fn check_policies(&self) -> Result<Check> {
        Ok(match InForce::load(&mut *self.db.pool.acquire().await?).await?.flaw() {
            None => Check::ok("policies", "valid"),
            Some(flaw) => Check::error(
                "policies",
                format!("every document is hidden: {flaw}"),
                "run `vouchsafe policy revert`",
            ),
        })
    }

    async fn check_custody(&self) -> Result<Check> {
        let states = sqlx::query_scalar::<_, String>("SELECT DISTINCT state FROM erasures");
        let (states, name) = (states.fetch_all(&self.db.pool).await?, "compliance");
        let has = |state: ErasureState| states.iter().any(|own| own == state.as_str());
        Ok(if self.count_cascades().await? > 0 {
            Check::warning(
                name,
                "a revocation's cascade is not complete",
                "run `vouchsafe revocation resume`",
            )
        } else if has(ErasureState::Running) || !self.is_scrubbed().await? {
            Check::warning(
                name,
                "an erasure or a scrub is not finished",
                "run `vouchsafe erasure resume`",
            )
        } else if has(ErasureState::Deferred) {
            Check::warning(name, "a hold defers an erasure", "see `vouchsafe erasure list`")
        } else {
            Check::ok(name, "no revocation or erasure waits")
        })
    }

    async fn check_documents(&self) -> Result<Check> {
        let count = |state| {
            sqlx::query_scalar("SELECT COUNT(*) FROM documents WHERE state = $1").bind(state)
        };
        let live: i64 = count("live").fetch_one(&self.db.pool).await?;
        Ok(match count("quarantined").fetch_one(&self.db.pool).await? {
            0 => Check::ok("documents", live.to_string()),
            closed => Check::warning(
                "documents",
                format!("{live}, and {closed} quarantined"),
                "import again to see each cause",
            ),
        })
    }

    async fn check_sources(&self) -> Result<Check> {
        let folders: Vec<String> = sqlx::query_scalar(
            "SELECT location FROM sources s WHERE EXISTS (SELECT 1 FROM documents d WHERE d.library_id = s.library_id
                AND d.state <> 'removed' AND SUBSTR(d.origin, 1, LENGTH(s.location)) = s.location) ORDER BY location",
        )
        .fetch_all(&self.db.pool)
        .await?;
        let missing: Vec<&str> = folders
            .iter()
            .map(String::as_str)
            .filter(|folder| !Path::new(folder).exists())
            .collect();
        if missing.is_empty() {
            return Ok(Check::ok("sources", format!("mirrored: {}", folders.len())));
        }
        let fix = "mount it, or remove its documents with `vouchsafe import PATH --allow-empty`";
        Ok(Check::warning("sources", format!("missing: {}", missing.join(", ")), fix))
    }

    async fn check_parser(&self) -> Result<Check> {
        let parsers = Parsers::new(&self.settings);
        let trial = blocking(move || Ok(parsers.convert("trial.csv", b"a,b"))).await?;
        let cause = match trial.map(|read| read.flaws.into_iter().next()) {
            Ok(None) => return Ok(Check::ok("parser", "runs in a process of its own")),
            Ok(Some(flaw)) => format!("a small file failed: {}", flaw.cause),
            Err(error) => error.to_string(),
        };
        Ok(Check::error(
            "parser",
            cause,
            "check limits.parse_memory_bytes, and the limit on processes",
        ))
    }

    async fn check_ocr(&self) -> Result<Check> {
        let Some(ocr) = Parsers::new(&self.settings).ocr().cloned() else {
            return Ok(Check::ok("ocr", "turned off, so scans are not read"));
        };
        let programs = Ocr::missing_programs().join(" and ");
        if !programs.is_empty() {
            let fix = "run `apt install tesseract-ocr poppler-utils` or `brew install tesseract poppler`, then import again";
            return Ok(Check::warning(
                "ocr",
                format!("scans are not read: {programs} not on the PATH"),
                fix,
            ));
        }
        blocking(move || {
            Ok(match ocr.missing_languages().first() {
                None => Check::ok("ocr", format!("Tesseract and Poppler, for {}", ocr.languages.join(", "))),
                Some(name) => Check::warning(
                    "ocr",
                    format!("Tesseract has no data for the language {name:?}"),
                    format!("run `apt install tesseract-ocr-{name}` or `brew install tesseract-lang`, or change ocr_languages"),
                ),
            })
        })
        .await
    }

    async fn check_index(&self) -> Result<Check> {
        let index = Arc::clone(&self.index);
        let fix = "run `vouchsafe reindex`";
        Ok(match blocking(move || Ok(index.files.check())).await? {
            Err(error) => Check::error("index", error.to_string(), fix),
            Ok(()) if !self.index_is_current().await? => {
                Check::warning("index", "it is behind the database", fix)
            }
            Ok(()) => {
                Check::ok("index", format!("passages: {}", self.snapshot().await?.passages()))
            }
        })
    }

    async fn check_model(&self, name: &'static str, model: &'static Model) -> Result<Check> {
        let store = self.models.store.clone();
        let folder = store.folder_of(model).display().to_string();
        let install = format!("run `vouchsafe model install {}`", model.name());
        if !store.holds(model) && self.settings.offline {
            let message = format!("{} is not in {folder}, and `offline` is set", model.name());
            return Ok(Check::error(name, message, format!("{install}, with --from DIR")));
        } else if !store.holds(model) {
            return Ok(Check::ok(
                name,
                format!("{} will be downloaded on first use, into {folder}", model.name()),
            ));
        }
        Ok(match blocking(move || Ok(store.verify(model))).await? {
            Ok(()) => Check::ok(name, model.name()),
            Err(error) => Check::error(name, error.to_string(), install),
        })
    }
}
