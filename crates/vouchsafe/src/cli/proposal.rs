use std::path::PathBuf;

use clap::{Args, Subcommand};
use vouchsafe_engine::accounts::Domains;
use vouchsafe_engine::proposals::{
    NewFlag, NewProposal, Proposal, ProposalDetail, ProposalQuery, ProposalState, Verdict,
};
use vouchsafe_engine::{Classification, Result};

use super::input::read_text;
use super::output::{diff, facts, more, note, table};
use super::{Context, Done};
use crate::phrases::{joined, who};

#[derive(Subcommand)]
pub(super) enum ProposalCommand {
    /// List your own, and those that you can decide
    List {
        /// open, accepted or rejected [default: open]
        #[arg(long)]
        state: Option<ProposalState>,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print one, with what it would change
    Show { id: String },
    /// Write what was proposed, or close a flag as dealt with
    Accept {
        #[command(flatten)]
        decision: Decision,
        /// Another place for a draft
        #[arg(long)]
        path: Option<String>,
    },
    /// Turn one down, or withdraw your own
    Reject(Decision),
    /// Propose a new page
    Draft {
        library: String,
        #[arg(long)]
        title: String,
        /// A folder that ends in /, or a file name [default: from the title]
        #[arg(long)]
        path: Option<String>,
        #[arg(long)]
        classification: Option<Classification>,
        #[arg(long)]
        domains: Option<Domains>,
        #[command(flatten)]
        text: Text,
    },
    /// Propose a new text for a document
    Edit {
        #[arg(value_name = "DOC")]
        document: String,
        #[command(flatten)]
        text: Text,
    },
    /// Say that a document looks wrong
    Flag {
        #[arg(value_name = "DOC")]
        document: String,
        #[arg(long, value_name = "TEXT")]
        reason: String,
        /// The receipt of the search that found it, which is then kept
        #[arg(long, value_name = "ID")]
        receipt: Option<String>,
    },
}

#[derive(Args)]
pub(super) struct Decision {
    id: String,
    /// For the proposer
    #[arg(long, value_name = "TEXT")]
    reply: Option<String>,
}

#[derive(Args)]
pub(super) struct Text {
    /// Markdown with no front matter, or - for standard input
    #[arg(long)]
    file: PathBuf,
    /// Why, for the reviewer
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

impl Text {
    fn read(self, context: &Context) -> Result<NewProposal> {
        let mut new = NewProposal::default();
        (new.text, new.note) =
            (Some(read_text(&self.file, context.engine.settings().limits.file_bytes)?), self.note);
        Ok(new)
    }
}

impl ProposalCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli proposal").await?);
        let decide = async |Decision { id, reply }, accept, path| {
            let mut verdict = Verdict::default();
            (verdict.reply, verdict.path) = (reply, path);
            let decided = engine.decide_proposal(session, &id, accept, verdict).await?;
            decided.warnings.iter().for_each(|warning| note("warning", warning, None));
            out.print(&decided, |decided| render(std::slice::from_ref(&decided.proposal)))
        };
        let proposal = match self {
            Self::List { state, cursor } => {
                let mut query = ProposalQuery::default();
                (query.state, query.cursor) = (state, cursor);
                let list = engine.list_proposals(session, query).await?;
                return out.print(&list, |list| render(&list.results) + &more(&list.page));
            }
            Self::Show { id } => return out.print(&engine.proposal(session, &id).await?, detail),
            Self::Accept { decision, path } => return decide(decision, true, path).await,
            Self::Reject(decision) => return decide(decision, false, None).await,
            Self::Draft { library, title, path, classification, domains, text } => {
                let mut new = text.read(context)?;
                (new.library, new.title, new.path) = (Some(library), Some(title), path);
                (new.classification, new.domains) = (classification, domains);
                engine.propose(session, new).await?
            }
            Self::Edit { document, text } => {
                let mut new = text.read(context)?;
                new.id = Some(document);
                engine.propose(session, new).await?
            }
            Self::Flag { document, reason, receipt } => {
                let mut flag = NewFlag::default();
                (flag.id, flag.reason, flag.receipt) = (document, reason, receipt);
                engine.flag(session, flag).await?
            }
        };
        out.print(&proposal, |proposal| render(std::slice::from_ref(proposal)))
    }
}

fn render(proposals: &[Proposal]) -> String {
    let row = |one: &Proposal| {
        let by = who(Some(&one.user), one.agent.as_deref()).unwrap_or_default();
        [
            one.id.to_string(),
            one.kind.to_string(),
            one.state.to_string(),
            by,
            format!("{}/{}", one.library, one.path),
        ]
    };
    table(["PROPOSAL", "KIND", "STATE", "BY", "DOCUMENT"], proposals.iter().map(row))
}

fn detail(ProposalDetail { proposal, diff: changes, .. }: &ProposalDetail) -> String {
    let about = facts([
        ("Title", proposal.title.clone()),
        ("Readers", format!("{}, in {}", proposal.classification, proposal.domains.join(" or "))),
        ("Note", joined(&proposal.note)),
        ("Decided by", joined(&proposal.decided_by)),
        ("Reply", joined(&proposal.reply)),
    ]);
    format!("{}\n\n{about}\n\n{}", render(std::slice::from_ref(proposal)), diff(changes))
}
