use clap::Args;
use vouchsafe_engine::shares::{Disclosure, DisclosureQuery};
use vouchsafe_engine::{Listing, Result};

use super::output::{more, table};
use super::{Context, Done};
use crate::disclosure_csv::disclosure_csv;

#[derive(Args)]
pub(super) struct Disclosures {
    /// About this subject, in any letter case
    #[arg(long)]
    subject: Option<String>,
    /// Of this link
    #[arg(long, value_name = "ID")]
    share: Option<String>,
    /// Print them all as CSV, for a spreadsheet
    #[arg(long, conflicts_with_all = ["json", "cursor"])]
    csv: bool,
    /// Continue an earlier list
    #[arg(long)]
    cursor: Option<String>,
}

impl Disclosures {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (session, mut query) =
            (context.session("cli disclosures").await?, DisclosureQuery::default());
        (query.subject, query.share, query.cursor) = (self.subject, self.share, self.cursor);
        match self.csv {
            true => context.out.done(disclosure_csv(&context.engine, &session, query).await?),
            false => {
                context.out.print(&context.engine.list_disclosures(&session, query).await?, rows)
            }
        }
    }
}

pub(super) fn rows(list: &Listing<Disclosure>) -> String {
    let rows = list.results.iter().cloned().map(|one| {
        let authority = format!("{}: {}", one.authority.kind, one.authority.reference);
        [
            one.disclosed_at.to_string(),
            one.subject,
            one.recipient,
            authority,
            one.authorised_by,
            one.share.to_string(),
        ]
    });
    table(["TIME", "SUBJECT", "RECIPIENT", "AUTHORITY", "BY", "SHARE"], rows) + &more(&list.page)
}
