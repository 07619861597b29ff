use clap::Args;
use vouchsafe_engine::egress::Destination;
use vouchsafe_engine::explain::{Action, Axis, ExplainQuery, Explanation, Member};
use vouchsafe_engine::{Rendition, Result};

use super::output::{more, table};
use super::{Context, Done};
use crate::phrases::{joined, one_line};

#[derive(Args)]
pub(super) struct Explain {
    /// A document's id, or LIBRARY/PATH
    #[arg(value_name = "DOC")]
    document: String,
    /// read, export, remember or learn [default: read]
    #[arg(long)]
    action: Option<Action>,
    /// For an export: file, share, local-model or remote-model [default: file]
    #[arg(long)]
    destination: Option<Destination>,
    /// Ask about someone else, who need not see the document
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Ask about an agent that acts for that user
    #[arg(long, value_name = "AGENT")]
    through: Option<String>,
    /// List every user, with what each gets
    #[arg(long, conflicts_with_all = ["action", "destination", "user", "through"])]
    everyone: bool,
    /// Continue that list
    #[arg(long, requires = "everyone")]
    cursor: Option<String>,
}

impl Explain {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, session) = (&context.engine, &context.session("cli explain").await?);
        if self.everyone {
            let row = |one: &Member| {
                let why = Vec::from_iter(one.reasons.iter().map(|reason| reason.message.as_str()))
                    .join("; ");
                [one.user.clone(), one.rendition.map_or("nothing", Rendition::as_str).into(), why]
            };
            let list = engine.audience(session, &self.document, self.cursor.as_deref()).await?;
            return context.out.print(&list, |list| {
                table(["USER", "GETS", "WHY"], list.results.iter().map(row)) + &more(&list.page)
            });
        }
        let mut query = ExplainQuery::default();
        (query.action, query.destination, query.user, query.through) =
            (self.action, self.destination, self.user, self.through);
        context.out.print(&engine.explain(session, &self.document, query).await?, render)
    }
}

fn render(explanation: &Explanation) -> String {
    let Explanation {
        document,
        action,
        destination,
        outcome,
        effective,
        bound_by,
        obligations,
        reasons,
        ..
    } = explanation;
    let to = destination.map(|destination| format!(" to {destination}")).unwrap_or_default();
    let row = |(axis, rule): (&Axis, &String)| {
        [axis.to_string(), effective.on(*axis).into(), rule.clone()]
    };
    let mut blocks = vec![
        one_line(&format!("{}/{}: {action}{to} is {outcome}", document.library, document.path)),
        table(["AXIS", "LEVEL", "BOUND BY"], bound_by.iter().map(row)),
        Vec::from_iter(reasons.iter().map(|reason| format!("{}: {}", reason.rule, reason.message)))
            .join("\n"),
    ];
    blocks
        .extend((!obligations.is_empty()).then(|| format!("Obligations: {}", joined(obligations))));
    blocks.join("\n\n")
}
