use clap::Args;
use vouchsafe_engine::doctor::{Check, Diagnosis, Status};
use vouchsafe_engine::{Error, Result};

use super::output::Output;
use super::progress::progress;
use super::{Context, Done};
use crate::http::Tls;
use crate::phrases::count;

#[derive(Args)]
pub(super) struct Reindex {
    /// Do not embed passages that have no vector yet
    #[arg(long)]
    no_embed: bool,
}

impl Reindex {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let done = context
            .engine
            .reindex(&context.session("cli reindex").await?, !self.no_embed, &progress())
            .await?;
        context.out.print(&done, |done| {
            format!("Indexed {}; {} embedded", count(done.passages, "passage"), done.embedded)
        })
    }
}

pub(super) async fn doctor(context: &Context) -> Result<Done> {
    let engine = &context.engine;
    let mut checks = match engine.doctor(&context.session("cli doctor").await?).await {
        Ok(diagnosis) => diagnosis.checks,
        Err(error) if error.is_for_caller() => return Err(error),
        Err(error) => vec![Check::of_failure("database", &error)],
    };
    checks.extend(match Tls::of(engine.settings()) {
        Ok(tls) => tls.map(|_| Check::ok("tls", "the certificate and its key go together")),
        Err(error) => Some(Check::of_failure("tls", &error)),
    });
    report(context.out, checks)
}

/// For a doctor that cannot even open the data.
pub(super) fn report_failure(out: Output, part: &'static str, error: &Error) -> Result<Done> {
    report(out, vec![Check::of_failure(part, error)])
}

fn report(out: Output, checks: Vec<Check>) -> Result<Done> {
    let diagnosis = Diagnosis::of(checks);
    out.print(&diagnosis, |diagnosis| diagnosis.checks.iter().map(line).collect())?;
    Ok(Done::whole_if(diagnosis.ok))
}

fn line(check: &Check) -> String {
    let status = match check.status {
        Status::Ok => "ok",
        Status::Warning => "warning",
        Status::Error => "error",
    };
    let fix = check.fix.as_ref().map(|fix| format!("{:22}fix: {fix}\n", "")).unwrap_or_default();
    format!("{status:8} {:12} {}\n{fix}", check.name, check.message)
}
