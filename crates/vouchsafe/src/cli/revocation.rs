use clap::{Args, Subcommand};
use vouchsafe_engine::Result;
use vouchsafe_engine::revocations::{NewRevocation, PlaneReport, Recipient, RevocationReport};

use super::output::{aside, facts, more, table};
use super::{Context, Done};
use crate::custody_words::{plane, recipient};

#[derive(Args)]
pub(super) struct Revoke {
    /// A document's id, or LIBRARY/PATH
    #[arg(value_name = "DOC")]
    document: String,
    /// For the report and the audit log
    #[arg(long, alias = "note", value_name = "TEXT")]
    reason: Option<String>,
}

#[derive(Subcommand)]
pub(super) enum RevocationCommand {
    /// List the revocations
    List {
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print each plane's state, and who had received the document
    Show {
        /// A revocation's id, or its document
        #[arg(value_name = "ID|DOC")]
        name: String,
    },
    /// Finish the cascades that were cut short. A server does this by itself
    Resume,
}

impl Revoke {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, session) = (&context.engine, &context.session("cli revoke").await?);
        let mut new = NewRevocation::default();
        new.reason = self.reason;
        let mut report = engine.revoke_document(session, &self.document, new).await?;
        if !report.complete {
            aside("Nobody finds it now. Taking back what was derived from it…");
            engine.resume_revocations(session).await?;
            report = engine.revocation(session, report.id.as_str()).await?;
        }
        context.out.print(&report, render).map(|_| Done::whole_if(report.complete))
    }
}

impl RevocationCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, session) = (&context.engine, &context.session("cli revocation").await?);
        let (cursor, is_resumed) = match self {
            Self::Show { name } => {
                return context.out.print(&engine.revocation(session, &name).await?, render);
            }
            Self::List { cursor } => (cursor, false),
            Self::Resume => (None, engine.resume_revocations(session).await.map(|()| true)?),
        };
        let list = engine.list_revocations(session, cursor.as_deref()).await?;
        let row = |report: &RevocationReport| {
            [
                report.id.to_string(),
                name(report),
                report.revoked_at.to_string(),
                report.revoked_by.clone(),
                state(report).into(),
            ]
        };
        context.out.print(&list, |list| {
            table(["ID", "DOCUMENT", "REVOKED", "BY", "CASCADE"], list.results.iter().map(row))
                + &more(&list.page)
        })?;
        Ok(Done::whole_if(!is_resumed || list.results.iter().all(|report| report.complete)))
    }
}

fn name(report: &RevocationReport) -> String {
    report.document.as_ref().map_or_else(|| report.document_id.to_string(), |one| one.name.clone())
}

fn state(report: &RevocationReport) -> &'static str {
    if report.complete { "complete" } else { "not complete" }
}

fn render(report: &RevocationReport) -> String {
    let head = facts([
        ("Revocation", report.id.to_string()),
        ("Document", name(report)),
        ("Revoked", format!("{} by {}", report.revoked_at, report.revoked_by)),
        ("Reason", report.reason.clone()),
        ("Cascade", state(report).into()),
    ]);
    let planes = report.planes.iter().map(|one: &PlaneReport| {
        let counts = [
            one.removed.map(|count| format!("{count} taken away")),
            one.kept.map(|count| format!("{count} kept")),
        ];
        [
            plane(&one.plane).into(),
            one.state.to_string(),
            Vec::from_iter(counts.into_iter().flatten()).join(", "),
        ]
    });
    let received =
        |one: &Recipient| [recipient(one), one.last_at.to_string(), one.actions.join(", ")];
    let recipients = match report.recipients.as_deref() {
        None => "The audit log is still being read for who had received it.".into(),
        Some([]) => "Nobody had received any of its text.".into(),
        Some(all) => table(["HAD RECEIVED IT", "LAST", "BY"], all.iter().map(received)),
    };
    let copies = match report.copies.is_empty() {
        true => String::new(),
        false => format!(
            "\n\n{}",
            table(
                ["STILL SERVED, WITH THE SAME TEXT"],
                report.copies.iter().map(|one| [one.name.clone()])
            )
        ),
    };
    format!("{head}\n\n{}\n\n{recipients}{copies}", table(["PLANE", "STATE", ""], planes))
}
