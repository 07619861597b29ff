use std::path::PathBuf;

use clap::{Args, Subcommand};
use vouchsafe_engine::documents::{
    Binned, DocumentEdit, NewDocument, PastVersion, Saved, VersionSummary,
};
use vouchsafe_engine::{Amendment, Rendition, Result};

use super::input::read_text;
use super::output::{diff, more, note, table};
use super::{Context, Done};
use crate::phrases::{labels, one_line};

#[derive(Subcommand)]
pub(super) enum PageCommand {
    /// Write a new page, as a draft that you own
    Add {
        /// Where it goes
        #[arg(value_name = "LIBRARY/PATH")]
        place: String,
        #[command(flatten)]
        content: Content,
    },
    /// Change a page's text or place, or any document's governance
    Edit {
        #[arg(value_name = "DOC")]
        document: String,
        #[command(flatten)]
        content: Content,
        /// Move it to this path in its library
        #[arg(long)]
        path: Option<String>,
        /// Refuse if this is no longer the current version
        #[arg(long, value_name = "N")]
        if_version: Option<u32>,
        /// Why, for the audit log. A downgrade needs one
        #[arg(long, value_name = "TEXT")]
        note: Option<String>,
    },
    /// List a document's versions, or show what one of them changed
    History {
        #[arg(value_name = "DOC")]
        document: String,
        version: Option<u32>,
        /// Compare with this version [default: the one before]
        #[arg(long, value_name = "N", requires = "version")]
        from: Option<u32>,
    },
    /// List the documents that link to one
    Backlinks {
        #[arg(value_name = "DOC")]
        document: String,
    },
    /// Move a document to the recycle bin
    Delete {
        #[arg(value_name = "DOC")]
        document: String,
        /// Destroy it with all its versions instead
        #[arg(long)]
        purge: bool,
    },
    /// Bring a document back from the recycle bin
    Restore {
        #[arg(value_name = "DOC")]
        document: String,
    },
    /// List the recycle bin
    Bin {
        #[arg(long)]
        cursor: Option<String>,
    },
}

#[derive(Args)]
pub(super) struct Content {
    /// Take the text from this file, or from standard input for -
    #[arg(long)]
    file: Option<PathBuf>,
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    fields: Fields,
}

#[derive(Args)]
pub(super) struct Fields {
    /// A governance field, such as classification=confidential. FIELD= clears it
    #[arg(long = "set", value_name = "FIELD=VALUE", value_parser = field)]
    fields: Vec<(String, String)>,
}

fn field(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.into(), value.into())).ok_or("write FIELD=VALUE")
}

impl Content {
    fn text(&self, limit: u64) -> Result<Option<String>> {
        self.file.as_deref().map(|path| read_text(path, limit)).transpose()
    }
}

impl Fields {
    pub(super) fn amendment(&self) -> Amendment {
        let mut amendment = Amendment::default();
        self.fields.iter().for_each(|(key, value)| amendment.set(key, value));
        amendment
    }
}

impl PageCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli page").await?);
        let limit = engine.settings().limits.file_bytes;
        match self {
            Self::Add { place, content } => {
                let (library, path) = place.split_once('/').unwrap_or((&place, ""));
                let mut new = NewDocument::default();
                (new.library, new.path, new.text) =
                    (library.into(), path.into(), content.text(limit)?.unwrap_or_default());
                (new.governance, new.title) = (content.fields.amendment(), content.title);
                out.print(&engine.create_document(session, new).await?, saved)
            }
            Self::Edit { document, content, path, if_version, note } => {
                let mut edit = DocumentEdit::default();
                (edit.text, edit.governance, edit.title) =
                    (content.text(limit)?, content.fields.amendment(), content.title);
                (edit.path, edit.version, edit.note) = (path, if_version, note);
                out.print(&engine.edit_document(session, &document, edit).await?, saved)
            }
            Self::History { document, version: Some(version), from } => {
                out.print(&engine.past_version(session, &document, version, from).await?, changes)
            }
            Self::History { document, .. } => {
                out.print(&engine.history(session, &document).await?, |list| {
                    table(
                        ["VERSION", "STORED", "BY", "AUTHORITY", "TITLE"],
                        list.results.iter().map(version),
                    )
                })
            }
            Self::Backlinks { document } => {
                out.print(&engine.backlinks(session, &document).await?, |list| {
                    let rows = list.results.iter().map(|page| [page.name(), page.title.clone()]);
                    table(["DOCUMENT", "TITLE"], rows)
                })
            }
            Self::Delete { document, purge: true } => {
                let purged = engine.purge_document(session, &document).await?;
                if !purged.scrubbed {
                    note(
                        "warning",
                        "its bytes are still in the database's files",
                        Some("run `vouchsafe erasure resume`"),
                    );
                }
                out.print(&purged, |purged| match &purged.source_file {
                    Some(file) => one_line(&format!("the document is destroyed; {file} still has its text, and is not imported again")),
                    None => "the document is destroyed".into(),
                })?;
                Ok(Done::whole_if(purged.scrubbed))
            }
            Self::Delete { document, .. } => {
                engine.delete_document(session, &document).await?;
                out.done("the document is in the recycle bin".into())
            }
            Self::Restore { document } => {
                out.print(&engine.restore_document(session, &document).await?, saved)
            }
            Self::Bin { cursor } => {
                out.print(&engine.list_bin(session, cursor.as_deref()).await?, |list| {
                    table(["DOCUMENT", "DELETED", "BY", "TITLE"], list.results.iter().map(binned))
                        + &more(&list.page)
                })
            }
        }
    }
}

pub(super) fn saved(saved: &Saved) -> String {
    saved.warnings.iter().for_each(|warning| note("warning", warning, None));
    let Saved { id, library, path, version, governance, .. } = saved;
    let labels = labels(governance, Rendition::Full).join(", ");
    one_line(&format!("{library}/{path}  [{labels}]  {id}, version {version}"))
}

fn version(past: &VersionSummary) -> [String; 5] {
    [
        past.version.to_string(),
        past.created_at.to_string(),
        past.author.clone(),
        past.authority_level.to_string(),
        past.title.clone(),
    ]
}

fn binned(item: &Binned) -> [String; 4] {
    let page = &item.document;
    [page.name(), item.deleted_at.to_string(), item.deleted_by.clone(), page.title.clone()]
}

fn changes(past: &PastVersion) -> String {
    let fields = past
        .changed_fields
        .iter()
        .map(|(field, [old, new])| one_line(&format!("{field}: {old:?} is now {new:?}")));
    let lines =
        Vec::from_iter(fields.chain(Some(diff(&past.diff)).filter(|diff| !diff.is_empty())));
    if lines.is_empty() { "no change".into() } else { lines.join("\n") }
}
