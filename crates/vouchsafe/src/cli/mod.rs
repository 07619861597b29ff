//! The command line. Results go to standard output; progress and logs go to standard error.

mod agent;
mod alert;
mod answer;
mod audit;
mod audit_proofs;
mod backup;
mod capabilities;
mod contradiction;
mod conversation;
mod dashboard;
mod disclosures;
mod download;
mod egress;
mod erasure;
mod explain;
mod feedback;
mod hold;
mod import;
mod input;
mod library;
mod log;
mod maintenance;
mod mcp;
mod model;
mod note;
mod official;
mod output;
mod overlay;
mod page;
mod policy;
mod privacy;
mod progress;
mod proposal;
mod protection;
mod provider;
mod retention;
mod revocation;
mod saved;
mod search;
mod serve;
mod session;
mod share;
mod show;
mod signals;
mod token;
mod upload;
mod user;
mod workflow;

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use etcetera::BaseStrategy;
use vouchsafe_engine::governance::Step;
use vouchsafe_engine::{
    Code, Engine, Error, LogFormat, RequestId, Result, Session, Settings, files, presence,
};

use self::output::Output;

#[derive(Parser)]
#[command(name = "vouchsafe", version, about, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

const EXAMPLES: &str = "Examples:
  vouchsafe serve ./handbook
  vouchsafe search 'carry over leave'
  vouchsafe ask 'How much leave can I carry over?'
  vouchsafe user add dana --domains hr
  vouchsafe search 'salary bands' --as dana
  vouchsafe mcp --agent helpdesk";

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
struct Global {
    /// The data folder [default: the platform's]
    #[arg(long, global = true, env = "VOUCHSAFE_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// Use PostgreSQL instead of SQLite [env: VOUCHSAFE_DATABASE_URL]
    #[arg(long, global = true, value_name = "URL")]
    database_url: Option<String>,
    /// Print JSON
    #[arg(long, global = true)]
    json: bool,
    /// Act as this user, instead of the owner
    #[arg(long = "as", global = true, value_name = "USER")]
    as_user: Option<String>,
    /// Act through this agent. For `token create`: the agent that the token is for
    #[arg(long, global = true, value_name = "NAME")]
    agent: Option<String>,
    /// The library that you are working in. For `token create`: the one to pin the token to
    #[arg(long, global = true, value_name = "LIBRARY")]
    matter: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Import folders, watch them, and serve the web app and the API
    Serve(serve::Serve),
    /// Serve an AI agent over MCP, on standard input and output
    Mcp(mcp::Mcp),
    /// Make a library mirror a folder or a file
    Import(import::Import),
    /// Search the documents and notes that you may read
    Search(Box<search::Search>),
    /// List, run and delete your saved searches
    #[command(subcommand)]
    SavedSearch(saved::SavedSearchCommand),
    /// Print the receipt of one of your searches
    Receipt(saved::ShowReceipt),
    /// Answer a question from the documents that you may read, and check the answer
    Ask(answer::Ask),
    /// Check an answer that anyone wrote against the documents that it cites
    Verify(answer::Verify),
    /// Propose, approve and withdraw answers that serve everyone
    #[command(subcommand)]
    Official(official::OfficialCommand),
    /// Say whether an answer was right, and decide on others' flags
    #[command(subcommand)]
    Feedback(feedback::FeedbackCommand),
    /// Print how far the documents that you read, and their answers, can be trusted
    Dashboard(dashboard::ShowDashboard),
    /// List, print, share and delete conversations
    #[command(subcommand)]
    Conversation(conversation::ConversationCommand),
    /// Highlight some words of a document, and comment on them
    Annotate(note::Annotate),
    /// Save a fact, once it is checked against its sources
    Remember(note::Remember),
    /// List, print, check and delete annotations and memories
    #[command(subcommand)]
    Note(note::NoteCommand),
    /// Find, report and resolve contradictions between documents
    #[command(subcommand)]
    Contradiction(contradiction::ContradictionCommand),
    /// Print a document
    Show(show::Show),
    /// Save a document's original file
    Download(download::Download),
    /// Save a copy of a document's text for a destination
    Export(egress::Export),
    /// Give outsiders a link to documents, see its use, and revoke it
    #[command(subcommand)]
    Share(share::ShareCommand),
    /// List what links have disclosed, about whom and under what authority
    Disclosures(disclosures::Disclosures),
    /// Say why you, or someone else, may or may not
    Explain(explain::Explain),
    /// Add files to a library, which keeps them whatever becomes of yours
    Upload(upload::Upload),
    /// Write, edit and delete pages, and see their history
    #[command(subcommand)]
    Page(page::PageCommand),
    /// List the documents that need review
    Queue(workflow::Queue),
    /// Confirm that a document is still true
    Review(workflow::Decision),
    /// Approve a document's current text
    Approve(workflow::Decision),
    /// Make an approved document the source of truth
    Canonicalize(workflow::Decision),
    /// Retire a document, and name the one that replaces it
    Deprecate(workflow::Deprecation),
    /// Propose drafts and edits, flag documents, and decide on those of agents
    #[command(subcommand)]
    Proposal(proposal::ProposalCommand),
    /// Place, release and export legal holds
    #[command(subcommand)]
    Hold(hold::HoldCommand),
    /// Hide a document for good, and take back all that was derived from it
    Revoke(revocation::Revoke),
    /// See how far each revocation has come, and who had received its document
    #[command(subcommand)]
    Revocation(revocation::RevocationCommand),
    /// Set how long documents are kept, and dispose of those that are due
    #[command(subcommand)]
    Retention(retention::RetentionCommand),
    /// Find a person, erase them, or answer their request for access
    #[command(subcommand)]
    Erasure(erasure::ErasureCommand),
    /// Name what must never be stored, and decide on unclear matches
    #[command(subcommand)]
    Topic(privacy::TopicCommand),
    /// Keep folders and files from being collected
    #[command(subcommand)]
    Exclusion(privacy::ExclusionCommand),
    /// Manage users, and print sign-in links
    #[command(subcommand)]
    User(user::UserCommand),
    /// Manage AI agents
    #[command(subcommand)]
    Agent(agent::AgentCommand),
    /// Manage libraries, their members and their protections
    #[command(subcommand)]
    Library(library::LibraryCommand),
    /// Wall people off from a library
    #[command(subcommand)]
    Wall(protection::WallCommand),
    /// Mask words in a document for all but its library's managers
    Redact(overlay::Redact),
    /// Block or restrict a document, or a part of it
    #[command(subcommand)]
    Overlay(overlay::OverlayCommand),
    /// Let documents go to outside destinations
    #[command(subcommand)]
    Stamp(egress::StampCommand),
    /// List and answer the questions that exports wait on
    #[command(subcommand)]
    Question(egress::QuestionCommand),
    /// List and approve the models that may write and judge answers
    #[command(subcommand)]
    Provider(provider::ProviderCommand),
    /// List and approve the webhooks and mailboxes that are told what needs review
    #[command(subcommand)]
    Alert(alert::AlertCommand),
    /// Manage tokens for the HTTP API
    #[command(subcommand)]
    Token(token::TokenCommand),
    /// List, suspend, resume and revoke sessions
    #[command(subcommand)]
    Session(session::SessionCommand),
    /// List the capabilities, and which this user or agent has
    Capabilities,
    /// Try, enforce and revert Cedar policies of your own
    #[command(subcommand)]
    Policy(policy::PolicyCommand),
    /// List, export, prove and verify the audit log
    #[command(subcommand)]
    Audit(audit::AuditCommand),
    /// Write all the data to one file, even while a server runs
    Backup(backup::BackUp),
    /// Put a backup into an empty data folder or database
    Restore(backup::Restore),
    /// Copy all the data from SQLite to PostgreSQL, or back
    Copy(backup::Copy),
    /// List the local models, and install them for use with no network
    #[command(subcommand)]
    Model(model::ModelCommand),
    /// Build the search index afresh from the database
    Reindex(maintenance::Reindex),
    /// Check the installation, and say how to fix it
    Doctor,
}

/// What every command works with.
struct Context {
    engine: Engine,
    global: Global,
    request: RequestId,
    out: Output,
}

/// How a command that did not fail ended.
#[derive(PartialEq)]
enum Done {
    Whole,
    InPart,
}

impl Done {
    fn whole_if(is_whole: bool) -> Self {
        if is_whole { Self::Whole } else { Self::InPart }
    }
}

impl Context {
    /// `tool` names the command in the audit log.
    async fn session(&self, tool: &str) -> Result<Session> {
        let session = self.session_through(self.global.agent.as_deref(), tool).await?;
        self.engine.in_matter(&session, self.global.matter.as_deref()).await
    }

    async fn session_through(&self, agent: Option<&str>, tool: &str) -> Result<Session> {
        self.engine
            .local_session(self.global.as_user.as_deref(), agent, tool, self.request.clone())
            .await
    }
}

pub fn main() -> ExitCode {
    if env::args_os().nth(1).is_some_and(|word| word == files::Parser::ARGUMENT) {
        return files::answer_parent().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
    }
    let cli = Cli::parse();
    // An MCP client must find nothing but JSON-RPC on standard output.
    let out = Output { json: cli.global.json && !matches!(cli.command, Command::Mcp(_)) };
    log::start(matches!(cli.command, Command::Serve(_)));

    let request = RequestId::random();
    let outcome = tokio::runtime::Runtime::new()
        .map_err(|error| Error::Internal(error.to_string()))
        .and_then(|runtime| {
            let outcome = runtime.block_on(run(cli, out, request.clone()));
            // A download or a wait for a lock must not hold up the exit.
            runtime.shutdown_timeout(Duration::from_millis(100));
            outcome
        });
    match outcome {
        Ok(Done::Whole) => ExitCode::SUCCESS,
        Ok(Done::InPart) => ExitCode::FAILURE,
        Err(error) => {
            out.error(&error, request);
            ExitCode::from(if error.code() == Code::Invalid { 2 } else { 1 })
        }
    }
}

async fn run(Cli { command, global }: Cli, out: Output, request: RequestId) -> Result<Done> {
    if let Command::Mcp(mcp::Mcp { url: Some(url) }) = &command {
        return mcp::bridge(url, &global).await;
    } else if let Command::Audit(audit::AuditCommand::Verify(verify)) = &command
        && let Some(folder) = &verify.bundle
    {
        return verify.run_on_bundle(folder, out);
    }
    let is_doctor = matches!(command, Command::Doctor);
    let settings = match settings(&global) {
        Err(error) if is_doctor => return maintenance::report_failure(out, "settings", &error),
        settings => settings?,
    };
    match command {
        Command::Restore(restore) => return restore.run(settings, &global, out).await,
        Command::Model(model) => return model.run(settings, out).await,
        Command::Backup(_) | Command::Copy(_) => presence::require_data(&settings).await?,
        Command::Doctor => {
            if let Err(error) = presence::require_not_lost(&settings).await {
                return maintenance::report_failure(out, "data", &error);
            }
        }
        Command::Serve(_) if settings.log_format == LogFormat::Json => log::switch_to_json(),
        _ => {}
    }
    let engine = match Engine::open(settings).await {
        Err(error) if is_doctor => return maintenance::report_failure(out, "data", &error),
        engine => engine?,
    };
    let context = Context { engine, global, request, out };
    let outcome = match command {
        Command::Serve(serve) => return serve.run(&context).await,
        Command::Mcp(_) => mcp::serve(&context).await,
        Command::Proposal(proposal) => proposal.run(&context).await,
        Command::Session(session) => session.run(&context).await,
        Command::Capabilities => capabilities::list(&context).await,
        Command::Policy(policy) => policy.run(&context).await,
        Command::Import(import) => import.run(&context).await,
        Command::Search(search) => search.run(&context).await,
        Command::SavedSearch(saved) => saved.run(&context).await,
        Command::Receipt(receipt) => receipt.run(&context).await,
        Command::Annotate(annotate) => annotate.run(&context).await,
        Command::Remember(remember) => remember.run(&context).await,
        Command::Note(note) => note.run(&context).await,
        Command::Ask(ask) => ask.run(&context).await,
        Command::Verify(verify) => verify.run(&context).await,
        Command::Official(official) => official.run(&context).await,
        Command::Feedback(feedback) => feedback.run(&context).await,
        Command::Dashboard(dashboard) => dashboard.run(&context).await,
        Command::Alert(alert) => alert.run(&context).await,
        Command::Conversation(conversation) => conversation.run(&context).await,
        Command::Contradiction(contradiction) => contradiction.run(&context).await,
        Command::Provider(provider) => provider.run(&context).await,
        Command::Show(show) => show.run(&context).await,
        Command::Download(download) => download.run(&context).await,
        Command::Upload(upload) => upload.run(&context).await,
        Command::Page(page) => page.run(&context).await,
        Command::Queue(queue) => queue.run(&context).await,
        Command::Review(decision) => decision.run(&context, Step::Review, None).await,
        Command::Approve(decision) => decision.run(&context, Step::Approve, None).await,
        Command::Canonicalize(decision) => decision.run(&context, Step::Canonicalize, None).await,
        Command::Deprecate(deprecation) => deprecation.run(&context).await,
        Command::Hold(hold) => hold.run(&context).await,
        Command::Revoke(revoke) => revoke.run(&context).await,
        Command::Revocation(revocation) => revocation.run(&context).await,
        Command::Retention(retention) => retention.run(&context).await,
        Command::Erasure(erasure) => erasure.run(&context).await,
        Command::Topic(topic) => topic.run(&context).await,
        Command::Exclusion(exclusion) => exclusion.run(&context).await,
        Command::User(user) => user.run(&context).await,
        Command::Agent(agent) => agent.run(&context).await,
        Command::Library(library) => library.run(&context).await,
        Command::Export(export) => export.run(&context).await,
        Command::Share(share) => share.run(&context).await,
        Command::Disclosures(disclosures) => disclosures.run(&context).await,
        Command::Explain(explain) => explain.run(&context).await,
        Command::Wall(wall) => wall.run(&context).await,
        Command::Redact(redact) => redact.run(&context).await,
        Command::Overlay(overlay) => overlay.run(&context).await,
        Command::Stamp(stamp) => stamp.run(&context).await,
        Command::Question(question) => question.run(&context).await,
        Command::Token(token) => token.run(&context).await,
        Command::Audit(audit) => audit.run(&context).await,
        Command::Backup(backup) => backup.run(&context).await,
        Command::Copy(copy) => copy.run(&context).await,
        // They ran above, with no engine.
        Command::Restore(_) | Command::Model(_) => Ok(Done::Whole),
        Command::Reindex(reindex) => reindex.run(&context).await,
        Command::Doctor => maintenance::doctor(&context).await,
    };
    context.engine.close().await;
    // It is the same for every document, so it tells of none.
    outcome.map_err(|error| {
        match error.to_string() == "document not found" && context.global.matter.is_none() {
            true => error.with_help(
                "give an id or LIBRARY/PATH; a sealed library needs --matter, and `overlay list` shows managers what is blocked",
            ),
            false => error,
        }
    })
}

fn settings(global: &Global) -> Result<Settings> {
    let mut settings = Settings::load(global.data.clone().map_or_else(default_data_folder, Ok)?)?;
    settings.database_url = global.database_url.clone().or(settings.database_url);
    settings.parser = own_program().unwrap_or(settings.parser);
    Ok(settings)
}

/// On Linux this stays the running program, even after an upgrade has replaced its file.
fn own_program() -> Option<PathBuf> {
    Some(PathBuf::from("/proc/self/exe"))
        .filter(|link| link.exists())
        .or_else(|| env::current_exe().ok())
}

fn default_data_folder() -> Result<PathBuf> {
    match etcetera::base_strategy::choose_native_strategy() {
        Ok(platform) => Ok(platform.data_dir().join("vouchsafe")),
        Err(_) => Err(Error::invalid("there is no home folder to keep the data in")
            .with_help("name one with --data")),
    }
}
