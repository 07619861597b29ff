use clap::Args;
use vouchsafe_engine::shares::{CacheRule, CopyRule, SessionRule, ShareRevoke};
use vouchsafe_engine::{Result, Session};

use super::create::seconds;
use crate::cli::{Context, Done};

#[derive(Args)]
pub(in crate::cli) struct Revoke {
    share: String,
    /// For the audit log, and for the email of a recall
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Let those who have it open read on for this long, such as 10m [default: they stop at once]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    grace: Option<i64>,
    /// Let them read on until the link would have expired
    #[arg(long, conflicts_with = "grace")]
    let_finish: bool,
    /// Ask for downloaded copies to be deleted, and have their watermarks trace as not valid
    #[arg(long)]
    recall: bool,
    /// Keep the answers that are saved here for its recipients
    #[arg(long)]
    keep_answers: bool,
}

impl Revoke {
    pub(super) async fn run(self, context: &Context, session: &Session) -> Result<Done> {
        let mut asked = ShareRevoke::default();
        asked.reason = self.reason;
        asked.active_session_disposition = match (self.grace, self.let_finish) {
            (Some(_), _) => SessionRule::Grace,
            (None, true) => SessionRule::Finish,
            (None, false) => SessionRule::EndNow,
        };
        asked.active_session_grace_period_seconds =
            self.grace.map(|grace| grace.try_into().unwrap_or(u32::MAX));
        asked.downloaded_copies_disposition =
            if self.recall { CopyRule::Recall } else { CopyRule::Leave };
        asked.cached_response_disposition =
            if self.keep_answers { CacheRule::Keep } else { CacheRule::Delete };
        let revoked = context.engine.revoke_share(session, &self.share, asked).await?;
        context.out.print(&revoked, |revoked| revoked.message.clone())?;
        Ok(Done::whole_if(revoked.recall_failed_for.is_empty()))
    }
}
