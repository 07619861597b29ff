use std::path::PathBuf;

use clap::{Args, Subcommand};
use vouchsafe_engine::audit::{AuditEntry, AuditQuery, Decision};
use vouchsafe_engine::{DocumentId, Listing, Result, When};

use super::audit_proofs::{Prove, Verify};
use super::output::{aside, more, table};
use super::{Context, Done};
use crate::audit_csv::audit_csv;
use crate::phrases::{actor, count};

#[derive(Subcommand)]
pub(super) enum AuditCommand {
    /// List events, newest first
    List(List),
    /// Check every event, signature and disclosure. Exits 1 if one fails
    Verify(Verify),
    /// Print the log's signed size and root. Keep it somewhere else
    Checkpoint,
    /// Print the key that verifies checkpoints
    Key,
    /// Print an inclusion or a consistency proof
    Prove(Prove),
    /// Write the whole log to a new folder, as a bundle for an auditor
    Export {
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

#[derive(Args)]
pub(super) struct List {
    /// By this user or agent
    #[arg(long, value_name = "NAME")]
    actor: Option<String>,
    /// In this session
    #[arg(long, value_name = "ID")]
    session: Option<String>,
    /// Whose action starts with this, such as `search` or `document.`
    #[arg(long)]
    action: Option<String>,
    /// That name this document
    #[arg(long, value_name = "DOC")]
    document: Option<String>,
    /// Denials alone
    #[arg(long)]
    denied: bool,
    /// From this date or time on
    #[arg(long, value_name = "DATE")]
    since: Option<When>,
    /// Up to this date or time
    #[arg(long, value_name = "DATE")]
    until: Option<When>,
    /// Print CSV, for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// At most this many [default: 100]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Continue an earlier list
    #[arg(long)]
    cursor: Option<String>,
}

impl AuditCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, session) = (&context.engine, &context.session("cli audit").await?);
        match self {
            Self::List(list) => {
                let mut query = AuditQuery::default();
                (query.actor, query.action, query.document) =
                    (list.actor, list.action, list.document);
                (query.since, query.limit, query.cursor) = (list.since, list.limit, list.cursor);
                query.decision = list.denied.then_some(Decision::Deny);
                (query.until, query.session) = (list.until, list.session);
                let found = engine.list_audit(session, query).await?;
                if !list.csv {
                    return context.out.print(&found, events);
                }
                let csv = audit_csv(&found.results)?;
                context.out.print(&found, |_| csv)?;
                if found.page.has_more {
                    aside(more(&found.page).trim_start());
                }
                Ok(Done::Whole)
            }
            Self::Verify(verify) => verify.run(context, session).await,
            Self::Prove(prove) => prove.run(context, session).await,
            Self::Checkpoint => {
                context.out.print(&engine.checkpoint(session).await?, |it| it.checkpoint.clone())
            }
            Self::Key => context.out.print(&engine.checkpoint(session).await?, |it| it.key.clone()),
            Self::Export { folder } => {
                context.out.print(&engine.export_audit(session, &folder).await?, |it| {
                    format!(
                        "Wrote {} to {}. Root: {}",
                        count(it.size as usize, "event"),
                        folder.display(),
                        it.root
                    )
                })
            }
        }
    }
}

fn events(list: &Listing<AuditEntry>) -> String {
    table(["TIME", "WHO", "ACTION", "DECISION", "WHAT"], list.results.iter().map(row))
        + &more(&list.page)
}

fn row(entry: &AuditEntry) -> [String; 5] {
    let who = actor(entry).unwrap_or_else(|| "-".into());
    let decision = match entry.decision {
        Decision::Allow if entry.action == "policy.would_deny" => {
            format!("would deny ({})", entry.policy_id)
        }
        Decision::Allow => "allow".into(),
        Decision::Deny => format!("deny ({})", entry.policy_id),
    };
    let opening = |query: &str| query.chars().take(60).collect::<String>();
    let what = match entry.details.get("query") {
        Some(query) if entry.decision == Decision::Deny && entry.action == "search" => {
            format!("{:?}", opening(query))
        }
        Some(query) => {
            let documents = entry
                .resources
                .iter()
                .filter(|resource| resource.id.starts_with(DocumentId::PREFIX));
            format!("{:?}: {}", opening(query), count(documents.count(), "document"))
        }
        None => {
            let named = ["path", "name"].iter().find_map(|key| entry.details.get(*key));
            entry
                .resource_name
                .as_ref()
                .or(named)
                .or(entry.resource_id.as_ref())
                .cloned()
                .unwrap_or_default()
        }
    };
    [entry.timestamp.clone(), who, entry.action.clone(), decision, what]
}
