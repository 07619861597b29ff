use std::path::PathBuf;

use clap::Subcommand;
use vouchsafe_engine::import::SourceStatus;
use vouchsafe_engine::libraries::{Library, LibrarySummary, Member, Membership, Synonyms};
use vouchsafe_engine::{Result, Session};

use super::input::read_text;
use super::output::table;
use super::protection::ProtectionCommand;
use super::{Context, Done};
use crate::phrases::{health, joined};

#[derive(Subcommand)]
pub(super) enum LibraryCommand {
    /// Add a library, with you as its manager
    Add {
        name: String,
        /// For its members alone. Otherwise every user is a member
        #[arg(long)]
        private: bool,
    },
    /// Make a library private or open
    Set {
        library: String,
        /// For its members alone
        #[arg(long, required_unless_present = "open", conflicts_with = "open")]
        private: bool,
        /// Every user is a member
        #[arg(long)]
        open: bool,
    },
    /// List the libraries, with how many documents you read in each
    List,
    /// Manage a library's members
    #[command(subcommand)]
    Member(MemberCommand),
    /// Hold a document in more libraries than its own
    #[command(subcommand)]
    Document(DocumentCommand),
    /// Print a library's synonyms, or replace them
    Synonyms {
        library: String,
        /// One group to a line, as in `PTO, paid time off`. Use - for standard input
        #[arg(long, value_name = "FILE")]
        set: Option<PathBuf>,
    },
    /// List the imported folders and files, with the health of each
    Sources,
    #[command(flatten)]
    Protection(ProtectionCommand),
}

#[derive(Subcommand)]
pub(super) enum MemberCommand {
    /// Add a member
    Add {
        library: String,
        user: String,
        /// Let them change the library and its members, and import into it
        #[arg(long)]
        manager: bool,
    },
    /// Remove a member, from their next request on. Anyone may remove themselves
    Remove { library: String, user: String },
    /// List the members
    List { library: String },
}

#[derive(Subcommand)]
pub(super) enum DocumentCommand {
    /// Add a document to another library, or keep it in your own (@NAME). Its governance applies there too
    Add { library: String, doc: String },
    /// Undo `add`
    Remove { library: String, doc: String },
}

impl LibraryCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli library").await?);
        let state = |library: &Library| format!("{} is {}", library.name, library.kind.as_str());
        match self {
            Self::Add { name, private } => {
                out.print(&engine.add_library(session, &name, private).await?, state)
            }
            Self::Set { library, private, .. } => {
                out.print(&engine.set_library_private(session, &library, private).await?, state)
            }
            Self::List => out.print(&engine.list_libraries(session).await?, |list| {
                let row = |LibrarySummary { library, documents, flags, .. }: &_| {
                    [
                        library.name.clone(),
                        library.kind.as_str().into(),
                        documents.to_string(),
                        joined(flags),
                    ]
                };
                table(["LIBRARY", "KIND", "READABLE", "FLAGS"], list.results.iter().map(row))
            }),
            Self::Synonyms { library, set } => {
                let synonyms = match set {
                    None => engine.synonyms(session, &library).await?,
                    Some(file) => {
                        let text =
                            read_text(&file, engine.settings().limits.json_body_bytes as u64)?;
                        if text.trim().is_empty() {
                            return Err(vouchsafe_engine::Error::invalid("the file is empty")
                                .with_help("to remove every group, give one that has only `#`"));
                        }
                        engine.set_synonyms(session, &library, Synonyms::from_lines(&text)).await?
                    }
                };
                out.print(&synonyms, Synonyms::to_lines)
            }
            Self::Sources => out.print(&engine.list_sources(session).await?, |list| {
                let row = |one: &SourceStatus| {
                    let (documents, condition) =
                        (one.documents.to_string(), one.health.condition.to_string());
                    [
                        one.library.clone(),
                        condition,
                        documents,
                        health(&one.health),
                        one.location.clone(),
                    ]
                };
                table(
                    ["LIBRARY", "HEALTH", "READABLE", "OF THOSE", "SOURCE"],
                    list.results.iter().map(row),
                )
            }),
            Self::Protection(command) => command.run(context).await,
            Self::Member(command) => command.run(context, session).await,
            Self::Document(DocumentCommand::Add { library, doc }) => {
                engine.set_library_entry(session, &library, &doc, true).await?;
                out.done(format!("{library} holds {doc}"))
            }
            Self::Document(DocumentCommand::Remove { library, doc }) => {
                engine.set_library_entry(session, &library, &doc, false).await?;
                out.done(format!("{library} does not hold {doc}"))
            }
        }
    }
}

impl MemberCommand {
    async fn run(self, context: &Context, session: &Session) -> Result<Done> {
        let (engine, out) = (&context.engine, context.out);
        match self {
            Self::Add { library, user, manager } => {
                let membership = if manager { Membership::Manager } else { Membership::Member };
                engine.set_member(session, &library, &user, Some(membership)).await?;
                out.done(format!("{user} is a {} of {library}", standing(membership)))
            }
            Self::Remove { library, user } => {
                engine.set_member(session, &library, &user, None).await?;
                out.done(format!("{user} is not a member of {library}"))
            }
            Self::List { library } => {
                out.print(&engine.list_members(session, &library).await?, |list| {
                    let row =
                        |member: &Member| [member.user.clone(), standing(member.membership).into()];
                    table(["USER", "STANDING"], list.results.iter().map(row))
                })
            }
        }
    }
}

fn standing(membership: Membership) -> &'static str {
    match membership {
        Membership::Member => "member",
        Membership::Manager => "manager",
    }
}
