use std::num::NonZero;

use clap::{Args, Subcommand};
use vouchsafe_engine::Result;
use vouchsafe_engine::documents::Summary;
use vouchsafe_engine::feedback::{
    Feedback, FeedbackDecision, FeedbackKind, FeedbackQuery, FeedbackState, NewFeedback,
};

use super::output::{facts, more};
use super::{Context, Done};
use crate::phrases::joined;
use crate::trust_words::{giver, thanks};

#[derive(Subcommand)]
pub(super) enum FeedbackCommand {
    /// Say that an answer is correct, or flag it
    Give {
        /// The id that `ask` prints, or an official answer's
        answer: String,
        /// correct, incorrect, wrong-citation or better-source
        kind: FeedbackKind,
        /// Which of its citations, from 1
        #[arg(long, value_name = "N")]
        citation: Option<NonZero<usize>>,
        /// The better source
        #[arg(long, value_name = "DOC")]
        document: Option<String>,
        /// For whoever reviews it
        #[arg(long, value_name = "TEXT")]
        note: Option<String>,
    },
    /// List your own, and the flags that you can decide
    List {
        /// held, open, accepted or rejected [default: held and open]
        #[arg(long)]
        state: Option<FeedbackState>,
        /// On answers that cite one document
        #[arg(long, value_name = "DOC")]
        document: Option<String>,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Close a flag as right, or let in what came through one of your links
    Accept(Decision),
    /// Close it as mistaken
    Reject(Decision),
}

#[derive(Args)]
pub(super) struct Decision {
    id: String,
    /// For whoever gave it
    #[arg(long, value_name = "TEXT")]
    reply: Option<String>,
}

fn shown(one: &Feedback) -> String {
    let about = facts([
        ("Question", joined(&one.question)),
        ("Answer", joined(&one.answer)),
        ("Citation", joined(one.claim.map(|at| at + 1))),
        ("About", joined(one.documents.iter().map(Summary::name))),
        ("Better source", joined(one.better_source.iter().map(Summary::name))),
        ("Note", joined(&one.note)),
        ("Stopped", joined(&one.official_answer)),
        ("Decided by", joined(&one.decided_by)),
        ("Reply", joined(&one.reply)),
    ]);
    let (day, by) = (one.created_at.day(), giver(one));
    format!("{}  {}, {}, from {by} on {day}\n{about}", one.id, one.kind, one.state)
}

impl FeedbackCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli feedback").await?);
        let decide = async |Decision { id, reply }, accepts| {
            let mut decision = FeedbackDecision::default();
            decision.reply = reply;
            out.print(&engine.decide_feedback(session, &id, accepts, decision).await?, shown)
        };
        match self {
            Self::Accept(decision) => decide(decision, true).await,
            Self::Reject(decision) => decide(decision, false).await,
            Self::Give { answer, kind, citation, document, note } => {
                let mut new = NewFeedback::default();
                (new.answer, new.kind, new.document, new.note) = (answer, kind, document, note);
                new.claim = citation.map(|number| number.get() - 1);
                let given = engine.give_feedback(session, new).await?;
                out.print(&given, |given| format!("{}: {}", given.id, thanks(given)))
            }
            Self::List { state, document, cursor } => {
                let mut query = FeedbackQuery::default();
                (query.state, query.document, query.cursor) = (state, document, cursor);
                out.print(&engine.list_feedback(session, query).await?, |list| {
                    match list.results.is_empty() {
                        true if state.is_none() => {
                            "None waits. --state accepted or rejected lists what was decided."
                                .into()
                        }
                        true => "There is none.".into(),
                        false => {
                            Vec::from_iter(list.results.iter().map(shown)).join("\n\n")
                                + &more(&list.page)
                        }
                    }
                })
            }
        }
    }
}
