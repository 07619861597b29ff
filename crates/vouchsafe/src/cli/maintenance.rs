use clap::Args;
use vouchsafe_engine::Result;
use vouchsafe_engine::doctor::{Check, Status};

use super::progress::progress;
use super::{Context, Done};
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
    let diagnosis = context.engine.doctor(&context.session("cli doctor").await?).await?;
    context.out.print(&diagnosis, |diagnosis| diagnosis.checks.iter().map(line).collect())?;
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
