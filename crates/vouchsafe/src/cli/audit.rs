use clap::{Args, Subcommand};
use vouchsafe_engine::audit::{AuditEntry, AuditQuery, Decision, Verification};
use vouchsafe_engine::{DocumentId, Listing, Result, When};

use super::output::{aside, more, table};
use super::{Context, Done};
use crate::audit_csv::audit_csv;
use crate::phrases::{count, who};

#[derive(Subcommand)]
pub(super) enum AuditCommand {
    /// List events, newest first
    List(List),
    /// Check every event against the Merkle tree. Exits 1 if one fails
    Verify,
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
            Self::Verify => {
                let verification = engine.verify_audit(session).await?;
                context.out.print(&verification, verdict)?;
                Ok(Done::whole_if(verification.ok))
            }
        }
    }
}

fn events(list: &Listing<AuditEntry>) -> String {
    table(["TIME", "WHO", "ACTION", "DECISION", "WHAT"], list.results.iter().map(row))
        + &more(&list.page)
}

fn row(entry: &AuditEntry) -> [String; 5] {
    let who = who(entry.user.as_deref(), entry.agent.as_deref()).unwrap_or_else(|| "-".into());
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

fn verdict(verification: &Verification) -> String {
    let Some(verified) = &verification.verified else {
        return format!(
            "The audit log does not verify: {}.",
            verification.flaw.as_deref().unwrap_or_default()
        );
    };
    let mut text =
        format!("Verified {}. Root: {}", count(verified.events as usize, "event"), verified.root);
    if verified.erased_details > 0 {
        text += &format!("\nErased: {}.", count(verified.erased_details as usize, "detail"));
    }
    text
}
