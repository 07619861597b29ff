use clap::Args;
use vouchsafe_engine::dashboard::{Dashboard, DashboardQuery};
use vouchsafe_engine::{Result, When};

use super::output::table;
use super::{Context, Done};
use crate::phrases::count;
use crate::trust_words::INDICATORS;

#[derive(Args)]
pub(super) struct ShowDashboard {
    /// How many days to count [default: 28]
    #[arg(long, value_name = "N")]
    days: Option<u32>,
    /// The last of them [default: today]
    #[arg(long, value_name = "DATE")]
    until: Option<When>,
    /// Only what bears on this library's documents
    #[arg(long, value_name = "NAME")]
    library: Option<String>,
}

/// An empty one is left out.
fn list<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> Option<String> {
    let mut rows = rows.peekable();
    rows.peek().is_some().then(|| table(header, rows))
}

fn render(all: &Dashboard) -> String {
    let total = &all.total;
    let opening = format!(
        "{} in {}: {} ok, {} with a warning, {} in error, {} unanswered. Reuse saved {}.",
        count(total.questions, "question"),
        count(all.days.len(), "day"),
        total.ok,
        total.warning,
        total.error,
        total.unanswered,
        count(total.tokens_saved as usize, "token"),
    );
    let indicators = INDICATORS.iter().map(|one| {
        let missed = if one.is_met(total) == Some(false) { "missed" } else { "" };
        [one.name.into(), one.reading(total), one.goal(), missed.into()]
    });
    let ages = all.open_contradictions.iter().filter(|group| group.count > 0);
    let overdue = all.overdue_pages.iter().map(|one| {
        let oldest = format!("{}, by {}", one.oldest.name(), count(one.days, "day"));
        [one.owner.clone().unwrap_or("(nobody)".into()), one.count.to_string(), oldest]
    });
    let cited = all.most_cited.iter();
    let blocks = [
        Some(opening),
        list(["INDICATOR", "VALUE", "TARGET", ""], indicators),
        list(
            ["OPEN CONTRADICTIONS", "COUNT"],
            ages.map(|one| [one.age.into(), one.count.to_string()]),
        ),
        list(["OWNER OF OVERDUE PAGES", "PAGES", "OLDEST"], overdue),
        list(
            ["MOST CITED", "ANSWERS", "OPEN FLAGS"],
            cited.map(|one| {
                [one.document.name(), one.count.to_string(), one.open_flags.to_string()]
            }),
        ),
        list(
            ["FOUND NO ANSWER", "ASKED"],
            all.unanswered.iter().map(|one| [one.question.clone(), one.count.to_string()]),
        ),
        list(
            ["AGENT", "DENIALS"],
            all.denials.iter().map(|one| [one.agent.clone(), one.count.to_string()]),
        ),
    ];
    Vec::from_iter(blocks.into_iter().flatten()).join("\n\n")
}

impl ShowDashboard {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (session, mut query) =
            (context.session("cli dashboard").await?, DashboardQuery::default());
        (query.days, query.until, query.library) = (self.days, self.until, self.library);
        context.out.print(&context.engine.dashboard(&session, query).await?, render)
    }
}
