//! Links for outsiders.

mod create;
mod key;
mod revoke;
mod show;

use std::path::PathBuf;

use clap::Subcommand;
use vouchsafe_engine::Result;
use vouchsafe_engine::shares::{Acceptance, ShareQuery, ShareState};

use super::download::save;
use super::upload::report_upload;
use super::{Context, Done};

#[derive(Subcommand)]
pub(super) enum ShareCommand {
    /// Sign for a disclosure, and print its link
    Create(Box<create::Create>),
    /// List your shares, with their use
    List {
        /// Everyone's, for compliance and admins
        #[arg(long)]
        all: bool,
        /// active, exhausted, expired or revoked
        #[arg(long)]
        state: Option<ShareState>,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print a share, with who and what waits for you
    Show { share: String },
    /// End a link. What was downloaded cannot be taken back
    Revoke(revoke::Revoke),
    /// Let in someone who has given their name
    Approve { share: String, request: String },
    /// Keep them out
    Decline { share: String, request: String },
    /// Save a file that a recipient has sent, to look at it
    Fetch {
        share: String,
        upload: String,
        /// A new file, a folder, or - for standard output [default: this folder]
        #[arg(long, short, value_name = "PATH")]
        output: Option<PathBuf>,
    },
    /// Add such a file to a library, as a draft
    Accept {
        share: String,
        upload: String,
        /// The library that it goes into
        #[arg(long, value_name = "NAME")]
        library: String,
        /// The folder in that library
        #[arg(long)]
        folder: Option<String>,
    },
    /// Delete such a file
    Reject { share: String, upload: String },
    /// Say where a copy came from, by the id in its watermark
    Trace { watermark: String },
    /// Print or change the key that signs your shares
    Key(key::Key),
}

impl ShareCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli share").await?);
        let answer = async |share: &str, request: &str, approve| {
            let answered = engine.answer_request(session, (share, request), approve).await?;
            out.print(&answered, |one| format!("{} is {}.", one.name, one.state))
        };
        match self {
            Self::Create(create) => create.run(context, session).await,
            Self::Revoke(revoke) => revoke.run(context, session).await,
            Self::Key(key) => key.run(context, session).await,
            Self::List { all, state, cursor } => {
                let mut query = ShareQuery::default();
                (query.all, query.state, query.cursor) = (Some(all), state, cursor);
                out.print(&engine.list_shares(session, query).await?, show::list)
            }
            Self::Show { share } => {
                out.print(&engine.show_share(session, &share).await?, show::share)
            }
            Self::Approve { share, request } => answer(&share, &request, true).await,
            Self::Decline { share, request } => answer(&share, &request, false).await,
            Self::Fetch { share, upload, output } => {
                let (name, bytes) = engine.held_upload(session, (&share, &upload)).await?;
                save(output, &name, &bytes)?
                    .map_or(Ok(Done::Whole), |path| out.done(path.display().to_string()))
            }
            Self::Accept { share, upload, library, folder } => {
                let mut place = Acceptance::default();
                (place.library, place.folder) = (library, folder.unwrap_or_default());
                report_upload(
                    context,
                    &engine.accept_upload(session, (&share, &upload), place).await?,
                )
            }
            Self::Reject { share, upload } => {
                engine.reject_upload(session, (&share, &upload)).await?;
                out.done("Deleted.".into())
            }
            Self::Trace { watermark } => {
                out.print(&engine.trace_watermark(session, &watermark).await?, show::download)
            }
        }
    }
}
