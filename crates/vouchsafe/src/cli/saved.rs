//! `saved-search` and `receipt`.

use clap::{Args, Subcommand};
use vouchsafe_engine::Result;
use vouchsafe_engine::search::{Mode, SavedSearch};

use super::answer::prepared;
use super::output::{facts, table};
use super::search::render;
use super::{Context, Done};
use crate::phrases::{joined, omissions};

#[derive(Subcommand)]
pub(super) enum SavedSearchCommand {
    /// List yours. `search --save NAME` adds one
    List,
    /// Run one on what you may read now
    Run {
        name: String,
        /// Continue an earlier run
        #[arg(long, allow_hyphen_values = true)]
        cursor: Option<String>,
    },
    /// Delete one
    Delete { name: String },
}

#[derive(Args)]
pub(super) struct ShowReceipt {
    id: String,
}

impl SavedSearchCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &prepared(context, "cli saved-search").await?);
        match self {
            Self::List => out.print(&engine.list_saved_searches(session).await?, |list| {
                let row = |one: &SavedSearch| {
                    [one.name.clone(), one.receipt.to_string(), one.search.query.clone()]
                };
                table(["NAME", "RECEIPT", "QUERY"], list.results.iter().map(row))
            }),
            Self::Run { name, cursor } => out
                .print(&engine.run_saved_search(session, &name, cursor).await?, |found| {
                    render(found, Mode::Hybrid)
                }),
            Self::Delete { name } => {
                engine.delete_saved_search(session, &name).await?;
                out.done("Deleted.".into())
            }
        }
    }
}

impl ShowReceipt {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let receipt =
            context.engine.receipt(&context.session("cli receipt").await?, &self.id).await?;
        context.out.print(&receipt, |receipt| {
            facts([
                (
                    "Completeness",
                    serde_json::json!(receipt.completeness).as_str().unwrap_or_default().into(),
                ),
                ("Documents", receipt.searched.to_string()),
                ("Notes", receipt.searched_notes.to_string()),
                ("Left out", omissions(receipt).join("; ")),
                ("Expansions", joined(&receipt.expansions)),
                ("Scope digest", receipt.scope_digest.clone()),
            ])
        })
    }
}
