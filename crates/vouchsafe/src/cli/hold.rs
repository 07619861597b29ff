use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Subcommand};
use vouchsafe_engine::holds::{
    Hold, HoldExport, HoldExportQuery, HoldQuery, HoldRelease, NewClearance, NewHold,
};
use vouchsafe_engine::{Code, Error, Result, Session};

use super::output::{facts, more, note, table};
use super::{Context, Done};
use crate::custody_words::held;
use crate::phrases::{count, joined};

#[derive(Subcommand)]
pub(super) enum HoldCommand {
    /// Keep a library or documents from being destroyed, until the hold is released
    #[command(group = ArgGroup::new("subject").args(["library", "document"]).required(true))]
    Place {
        /// All that it has, and all that comes into it
        #[arg(long, value_name = "NAME")]
        library: Option<String>,
        /// Repeat it for several, each of which gets a hold of its own
        #[arg(long, value_name = "DOC")]
        document: Vec<String>,
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// List the holds that stand
    List {
        /// Those that cover this document
        #[arg(long, value_name = "DOC")]
        document: Option<String>,
        /// Those that were released too
        #[arg(long)]
        all: bool,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// End a hold. The erasures that it deferred go ahead
    Release {
        id: String,
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// Record leave to destroy one held document
    Clear {
        /// The hold's id
        id: String,
        /// Needed for a hold on a library
        #[arg(long, value_name = "DOC")]
        document: Option<String>,
        /// Such as the court's order
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// Copy out the held files as they were, with a manifest of hashes
    Export {
        /// A new or empty folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// This hold alone
        #[arg(long, value_name = "ID")]
        hold: Option<String>,
    },
}

impl HoldCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli hold").await?);
        match self {
            Self::Place { library, document, reason } => {
                for document in
                    document.into_iter().map(Some).chain(library.is_some().then_some(None))
                {
                    let mut new = NewHold::default();
                    (new.library, new.document, new.reason) =
                        (library.clone(), document, reason.clone());
                    out.print(&engine.place_hold(session, new).await?, render)?;
                }
                Ok(Done::Whole)
            }
            Self::List { document, all, cursor } => {
                let mut query = HoldQuery::default();
                (query.document, query.all, query.cursor) = (document, Some(all), cursor);
                out.print(&engine.list_holds(session, query).await?, |list| {
                    table(
                        ["ID", "ON", "PLACED", "BY", "RELEASED", "REASON"],
                        list.results.iter().map(row),
                    ) + &more(&list.page)
                })
            }
            Self::Release { id, reason } => {
                let mut release = HoldRelease::default();
                release.reason = reason;
                out.print(&engine.release_hold(session, &id, release).await?, render)
            }
            Self::Clear { id, document, reason } => {
                let mut new = NewClearance::default();
                (new.document, new.reason) = (document, reason);
                out.print(&engine.clear_hold(session, &id, new).await?, render)
            }
            Self::Export { folder, hold } => {
                let export = export(context, session, &folder, hold).await?;
                for one in &export.left_out {
                    note("warning", &format!("{}: {}", one.document, one.reason), None);
                }
                out.print(&export, |export| {
                    let (documents, notes) = (count(export.documents.len(), "document"), count(export.notes, "note"));
                    let holds = count(export.holds.len(), "hold");
                    format!("{}: {documents} and {notes} under {holds}\nCheck it there with: sha256sum --check SHA256SUMS", folder.display())
                })?;
                Ok(Done::whole_if(export.left_out.is_empty()))
            }
        }
    }
}

async fn export(
    context: &Context,
    session: &Session,
    folder: &Path,
    hold: Option<String>,
) -> Result<HoldExport> {
    if fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(Error::request(Code::Conflict, format!("{} is not empty", folder.display()))
            .with_help("name a new folder"));
    }
    let mut save = |name: &str, bytes: &[u8]| {
        let path = folder.join(name);
        let mut folders = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
        let made = folders.recursive(true).create(path.parent().unwrap_or(folder));
        let written = made.and_then(|()| File::create_new(&path)?.write_all(bytes));
        written.map_err(|source| Error::File { path, source })
    };
    let mut query = HoldExportQuery::default();
    query.hold = hold;
    context.engine.export_holds(session, query, &mut save).await
}

fn day(when: Option<vouchsafe_engine::When>) -> String {
    when.map(|when| when.day().to_string()).unwrap_or_default()
}

fn row(hold: &Hold) -> [String; 6] {
    let by = hold.placed_by.clone().unwrap_or_default();
    [
        hold.id.to_string(),
        held(hold),
        day(hold.placed_at),
        by,
        day(hold.released_at),
        hold.reason.clone(),
    ]
}

fn render(hold: &Hold) -> String {
    let released =
        hold.release_reason.as_ref().map(|reason| format!("{}: {reason}", day(hold.released_at)));
    facts([
        ("Hold", hold.id.to_string()),
        ("On", held(hold)),
        ("Reason", hold.reason.clone()),
        ("Released", released.unwrap_or_default()),
        ("Cleared", joined(hold.clearances.iter().map(|one| &one.document.name))),
    ])
}
