use std::collections::HashSet;
use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde::Serialize;
use tokio::net::TcpListener;
use tokio::time::timeout;
use vouchsafe_engine::import::{ImportReport, ImportRequest, Watcher};
use vouchsafe_engine::{Code, Error, Observer, Result};

use super::import::{summary, tell_created, tell_problems};
use super::output::{aside, note};
use super::progress::progress;
use super::{Context, Done};
use crate::http;

/// A small folder is embedded before the first request. A large one goes on in the background.
const FIRST_EMBEDDING: Duration = Duration::from_secs(15);
/// How long requests in flight get to finish after a signal.
const DRAIN: Duration = Duration::from_secs(5);

#[derive(Args)]
pub(super) struct Serve {
    /// Folders to import and watch, each into the library of its name
    #[arg(value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// The address to listen on [default: 127.0.0.1:7420]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// Import them all into this library instead
    #[arg(long, value_name = "NAME", requires = "folders")]
    library: Option<String>,
    /// Create the libraries for their members alone
    #[arg(long)]
    private: bool,
    /// Leave embedding, and the search for contradictions, for a later run
    #[arg(long)]
    no_embed: bool,
}

#[derive(Serialize)]
struct Listening {
    url: String,
    /// A one-time link for the owner.
    sign_in_url: Option<String>,
}

impl Serve {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let engine = &context.engine;
        let listen = self.listen.as_ref().unwrap_or(&engine.settings().listen);
        let cannot_listen = |error: io::Error| {
            let code = if error.kind() == io::ErrorKind::InvalidInput {
                Code::Invalid
            } else {
                Code::Unavailable
            };
            Error::request(code, format!("cannot listen on {listen}: {error}"))
                .with_help("choose another HOST:PORT with --listen")
        };
        // Before the import, so that a port in use is told at once.
        let listener = TcpListener::bind(listen).await.map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;

        let host = if address.ip().is_unspecified() {
            format!("localhost:{}", address.port())
        } else {
            address.to_string()
        };
        engine.remember_site(&format!("http://{host}"))?;

        let mut has_news = false;
        for folder in &self.folders {
            has_news |= self.start_watching(context, folder).await?;
        }
        if let Err(error) = engine.catch_up().await {
            tracing::error!("{error}");
        }
        if has_news && !self.no_embed {
            // A task of its own, so that the wait can end without stopping it. It logs its failure.
            let engine = engine.clone();
            let _ = timeout(
                FIRST_EMBEDDING,
                tokio::spawn(async move { engine.embed_all(&progress()).await }),
            )
            .await;
        }
        let background = engine.clone();
        tokio::spawn(async move { background.keep_index_current(!self.no_embed).await });

        let background = engine.clone();
        tokio::spawn(async move { background.keep_stamps_current().await });

        let background = engine.clone();
        tokio::spawn(async move { background.keep_sending_alerts().await });

        let background = engine.clone();
        tokio::spawn(async move { background.keep_custody().await });
        if engine.settings().find_contradictions && !self.no_embed {
            let background = engine.clone();
            tokio::spawn(async move { background.keep_finding_contradictions().await });
        }

        let stopping = stop_signal()?;
        let listening = Listening::at(context, address).await?;
        context.out.print(&listening, Listening::greeting)?;
        if !address.ip().is_loopback() {
            note(
                "warning",
                "this address is not loopback, and the server has no TLS",
                Some("put it behind a TLS proxy"),
            );
        }

        let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
        // A bare router would be built again for every connection.
        let server =
            axum::serve(listener, http::router(engine.clone(), address.ip()).into_make_service());
        let server = tokio::spawn(
            server.with_graceful_shutdown(async { drop(stopped.await) }).into_future(),
        );
        stopping.await;
        drop(stop);
        let _ = timeout(DRAIN, server).await;
        Ok(Done::Whole)
    }

    /// Imports a folder, and goes on doing so in the background. Returns whether anything changed.
    async fn start_watching(&self, context: &Context, folder: &PathBuf) -> Result<bool> {
        let mut request = ImportRequest::new(folder);
        (request.library, request.private, request.embed) =
            (self.library.clone(), self.private, false);
        let mut watcher = context.engine.watcher(context.session("cli serve").await?, request);
        let mut told = Told::default();
        let outcome = watcher.import(&progress()).await;
        let has_news = outcome.as_ref().is_ok_and(ImportReport::changed_anything);
        match outcome {
            // A disk that is not mounted yet should not keep the rest from being served.
            Err(error) if error.code() != Code::SourceEmpty => return Err(error),
            outcome => told.tell(outcome, true),
        }
        tokio::spawn(watch(watcher, told));
        Ok(has_news)
    }
}

impl Listening {
    async fn at(context: &Context, address: SocketAddr) -> Result<Self> {
        let (engine, url) = (&context.engine, format!("http://{address}"));
        let session = context.session("cli serve").await?;
        let is_operator = context.global.as_user.is_none() && context.global.agent.is_none();
        // Output that is not a terminal is often a log, where a link should go only while it must.
        let is_wanted =
            is_operator && (io::stdout().is_terminal() || !engine.has_password(&session).await?);
        let sign_in_url = match is_wanted {
            true => Some(engine.create_sign_in_link(&session, "owner", None).await?.url),
            false => None,
        };
        Ok(Self { url, sign_in_url })
    }

    fn greeting(&self) -> String {
        let way_in = match &self.sign_in_url {
            Some(link) => format!(
                "Sign in with this link, which works once, for an hour:\n\n  {link}\n\nFor another"
            ),
            None => "Sign in there with your password. For a link instead".into(),
        };
        format!("Listening on {}\n{way_in}, run `vouchsafe user link`.", self.url)
    }
}

async fn watch(mut watcher: Watcher, mut told: Told) {
    loop {
        watcher.changed().await;
        told.tell(watcher.import(&Observer::silent()).await, false);
    }
}

/// The problems of the last import, so that each is told once and not at every change.
#[derive(Default)]
struct Told(HashSet<String>);

impl Told {
    fn tell(&mut self, outcome: Result<ImportReport>, is_first: bool) {
        let known = std::mem::take(&mut self.0);
        match outcome {
            Ok(report) => {
                tell_created(&report);
                tell_problems(
                    report.problems.iter().filter(|problem| !known.contains(&problem.message)),
                );
                if is_first || report.changed_anything() {
                    aside(&summary(&report));
                }
                self.0.extend(report.problems.into_iter().map(|problem| problem.message));
            }
            Err(error) => {
                if !known.contains(&error.to_string()) {
                    note("error", &error.to_string(), error.help());
                }
                self.0.insert(error.to_string());
            }
        }
    }
}

#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let listen = |kind| signal(kind).map_err(|error| Error::Internal(error.to_string()));
    let (mut interrupt, mut terminate) =
        (listen(SignalKind::interrupt())?, listen(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
