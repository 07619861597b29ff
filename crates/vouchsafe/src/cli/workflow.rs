use clap::Args;
use vouchsafe_engine::Result;
use vouchsafe_engine::governance::{QueueItem, QueueQuery, Reason, Step, StepRequest};
use vouchsafe_engine::notes::NoteQuery;

use super::output::{aside, more, table};
use super::page::saved;
use super::{Context, Done};
use crate::phrases::one_line;

#[derive(Args)]
pub(super) struct Decision {
    /// A document's id, or LIBRARY/PATH
    #[arg(value_name = "DOC")]
    document: String,
    /// Why, for the audit log
    #[arg(long, alias = "reason", value_name = "TEXT")]
    note: Option<String>,
    /// Refuse if this is no longer the current version
    #[arg(long, value_name = "N")]
    if_version: Option<u32>,
}

#[derive(Args)]
pub(super) struct Deprecation {
    #[command(flatten)]
    decision: Decision,
    /// The document that replaces it
    #[arg(long, value_name = "DOC")]
    superseded_by: Option<String>,
}

#[derive(Args)]
pub(super) struct Queue {
    /// quarantined, changed, expired, overdue, expiring, awaiting_approval or draft
    #[arg(long)]
    reason: Option<Reason>,
    #[arg(long, value_name = "NAME")]
    library: Option<String>,
    /// Only those that you own or are asked to approve
    #[arg(long)]
    mine: bool,
    /// From 1 to 500 [default: 100]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Continue an earlier list
    #[arg(long)]
    cursor: Option<String>,
}

impl Decision {
    pub(super) async fn run(
        self,
        context: &Context,
        step: Step,
        successor: Option<String>,
    ) -> Result<Done> {
        let session = context.session(&format!("cli {}", step.as_str())).await?;
        let mut request = StepRequest::default();
        (request.note, request.version, request.superseded_by) =
            (self.note, self.if_version, successor);
        let document = context.engine.govern(&session, &self.document, step, request).await?;
        if step == Step::Approve && document.governance.approved_at.is_none() {
            let approvals = context.engine.trust(&session, document.id.as_str()).await?.approvals;
            let awaited = approvals.into_iter().filter(|approval| approval.approved_at.is_none());
            aside(&one_line(&format!(
                "Still waiting for {}.",
                Vec::from_iter(awaited.map(|one| one.approver)).join(", ")
            )));
        }
        context.out.print(&document, saved)
    }
}

impl Deprecation {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        self.decision.run(context, Step::Deprecate, self.superseded_by).await
    }
}

impl Queue {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let mut query = QueueQuery::default();
        (query.reason, query.library, query.mine) = (self.reason, self.library, Some(self.mine));
        (query.limit, query.cursor) = (self.limit, self.cursor);
        let session = context.session("cli queue").await?;
        let queue = context.engine.review_queue(&session, query).await?;
        let waiting = context.engine.list_notes(&session, NoteQuery::waiting()).await;
        let has_memories = waiting.is_ok_and(|list| list.results.iter().any(|one| one.can_accept));
        if has_memories {
            let help = "see them with: vouchsafe note list --state pending";
            super::output::note("note", "memories wait for your review", Some(help));
        }
        context.out.print(&queue, |queue| match queue.results.as_slice() {
            [] if has_memories => "No document needs review.".into(),
            [] => "Nothing that you can read needs review.".into(),
            items => {
                table(["DOCUMENT", "WHY", "DUE", "OWNER", "PROBLEM"], items.iter().map(row))
                    + &more(&queue.page)
            }
        })
    }
}

fn row(item: &QueueItem) -> [String; 5] {
    [
        format!("{}/{}", item.library, item.path),
        Vec::from_iter(item.reasons.iter().map(|reason| reason.as_str())).join(", "),
        item.due.map(|due| due.to_string()).unwrap_or_default(),
        item.owner_user.clone().unwrap_or_default(),
        item.problems.first().map(|problem| problem.message.clone()).unwrap_or_default(),
    ]
}
