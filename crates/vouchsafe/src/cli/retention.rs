use clap::{Args, Subcommand};
use vouchsafe_engine::disposal::Disposal;
use vouchsafe_engine::retention::{Due, RetentionRequest, RetentionRun, Schedule, ScheduleChange};
use vouchsafe_engine::{Result, When};

use super::output::{more, table};
use super::{Context, Done};
use crate::custody_words::{cause, on_file};
use crate::phrases::count;

#[derive(Subcommand)]
pub(super) enum RetentionCommand {
    /// Print the periods by type, and whether disposal is on
    Show,
    /// Set how long each type is kept after its last change or review
    Set {
        /// Such as contract=3650 or policy=7y. TYPE= keeps that type for good
        #[arg(value_name = "TYPE=DAYS", required = true, value_parser = period)]
        periods: Vec<(String, Option<u32>)>,
        #[command(flatten)]
        why: Why,
    },
    /// Turn disposal on. A server then disposes of what is due, every hour
    Enable(Why),
    /// Turn disposal off
    Disable(Why),
    /// Dispose of what is past its retention and not held
    Run {
        /// Say what would go, and change nothing
        #[arg(long)]
        dry_run: bool,
        /// As if it were this day
        #[arg(long, value_name = "DATE", requires = "dry_run")]
        as_of: Option<When>,
    },
    /// List the records of destroyed documents
    Disposals {
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
}

#[derive(Args)]
pub(super) struct Why {
    /// Why, for the audit log
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

fn period(text: &str) -> Result<(String, Option<u32>), &'static str> {
    let (kind, period) = text.split_once('=').ok_or("write TYPE=DAYS")?;
    let days = match period.strip_suffix('y') {
        _ if period.is_empty() => return Ok((kind.into(), None)),
        Some(years) => years
            .parse()
            .ok()
            .and_then(|years: u32| years.checked_mul(1461))
            .map(|days| days.div_ceil(4)),
        None => period.trim_end_matches('d').parse().ok(),
    };
    Ok((kind.into(), Some(days.ok_or("a period is a number of days, or of years as in 7y")?)))
}

impl RetentionCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli retention").await?);
        let mut change = ScheduleChange::default();
        (change.enabled, change.note) = match self {
            Self::Show => return out.print(&engine.retention(session).await?, schedule),
            Self::Run { dry_run, as_of } => {
                let mut request = RetentionRequest::default();
                (request.dry_run, request.as_of) = (dry_run, as_of);
                return out.print(&engine.run_retention(session, request).await?, run);
            }
            Self::Disposals { cursor } => {
                return out.print(
                    &engine.list_disposals(session, cursor.as_deref()).await?,
                    |list| {
                        table(
                            ["DISPOSED", "DOCUMENT", "CAUSE", "BY", "SHA-256"],
                            list.results.iter().map(disposal),
                        ) + &more(&list.page)
                    },
                );
            }
            Self::Enable(why) => (Some(true), why.note),
            Self::Disable(why) => (Some(false), why.note),
            Self::Set { periods, why } => {
                change.days_by_type.extend(periods);
                (None, why.note)
            }
        };
        out.print(&engine.change_retention(session, change).await?, schedule)
    }
}

fn schedule(schedule: &Schedule) -> String {
    let rows = schedule.days_by_type.iter().map(|(kind, days)| [kind.clone(), days.to_string()]);
    let state = if schedule.enabled { "on" } else { "off" };
    format!("Disposal is {state}.\n\n{}", table(["TYPE", "DAYS"], rows))
}

fn run(run: &RetentionRun) -> String {
    let row = |due: &Due, fate: &str| {
        let basis = if due.by_type { "its type" } else { "retention_until" };
        [
            on_file(&due.document),
            due.kept_until.to_string(),
            basis.into(),
            fate.into(),
            due.source_file.clone().unwrap_or_default(),
        ]
    };
    let fate = if run.dry_run { "would be destroyed" } else { "destroyed" };
    let rows = run
        .disposed
        .iter()
        .map(|due| row(due, fate))
        .chain(run.held.iter().map(|due| row(due, "held")));
    let sum =
        format!("{} {fate}, and {} held.", count(run.disposed.len(), "document"), run.held.len());
    match run.disposed.is_empty() && run.held.is_empty() {
        true => {
            "Nothing that you know of is past its retention. A run reaches every document.".into()
        }
        false => format!(
            "{}\n\n{sum}",
            table(["DOCUMENT", "KEPT UNTIL", "BY", "FATE", "SOURCE FILE"], rows)
        ),
    }
}

fn disposal(one: &Disposal) -> [String; 5] {
    let name =
        format!("{}/{}", one.library, one.path.as_deref().unwrap_or(one.document_id.as_str()));
    let cause =
        format!("{}{}", cause(&one.cause), if one.was_cleared { ", with a clearance" } else { "" });
    let by = one.disposed_by.clone().unwrap_or("the server".into());
    [one.disposed_at.to_string(), name, cause, by, one.sha256.last().cloned().unwrap_or_default()]
}
