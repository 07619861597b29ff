//! Drafts, edits and flags that wait for a person.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::documents::LineChange;
use vouchsafe_engine::proposals::{
    Proposal, ProposalDetail, ProposalKind, ProposalQuery, ProposalState, Verdict,
};

use super::frame::{Page, Section};
use super::labels;
use super::notice::Notice;
use super::urls::varied;
use super::visit::{Visit, unknown_form};
use crate::phrases::{capitalised, who};

#[derive(Template)]
#[template(path = "proposals.html")]
struct Proposals<'a> {
    visit: &'a Visit,
    list: Listing<Proposal>,
    state: ProposalState,
}

#[derive(Template)]
#[template(path = "proposal.html")]
struct ProposalPage<'a> {
    visit: &'a Visit,
    detail: &'a ProposalDetail,
}

pub(super) fn proposer(proposal: &Proposal) -> String {
    who(Some(&proposal.user), proposal.agent.as_deref()).unwrap_or_default()
}

pub(super) fn kind(proposal: &Proposal) -> &'static str {
    match proposal.kind {
        ProposalKind::Draft => "New page",
        ProposalKind::Edit => "Edit",
        ProposalKind::Flag => "Flag",
    }
}

pub(super) async fn list(visit: Visit) -> Page {
    let (form, mut query) = (&visit.form, ProposalQuery::default());
    (query.state, query.document, query.cursor) =
        (form.parsed("state")?, form.parsed("document")?, form.parsed("cursor")?);
    let state = query.state.unwrap_or(ProposalState::Open);
    let list = visit.engine.list_proposals(&visit.session, query).await?;
    visit.show("Proposals", Section::Review, &Proposals { visit: &visit, list, state })
}

pub(super) async fn page(visit: Visit) -> Page {
    let detail = &visit.engine.proposal(&visit.session, &visit.name).await?;
    let title = format!("{}: {}", kind(&detail.proposal), detail.proposal.title);
    visit.show(&title, Section::Review, &ProposalPage { visit: &visit, detail })
}

pub(super) async fn decide(mut visit: Visit) -> Page {
    let outcome = async {
        let (wanted, mut verdict) = (visit.wants(), Verdict::default());
        (verdict.reply, verdict.path) =
            (visit.posted.parsed("reply")?, visit.posted.parsed("path")?);
        match wanted {
            "accept" | "reject" => {
                visit
                    .engine
                    .decide_proposal(&visit.session, &visit.name, wanted == "accept", verdict)
                    .await
            }
            _ => Err(unknown_form()),
        }
    };
    match outcome.await {
        Ok(decided) if !decided.warnings.is_empty() => {
            visit.notice = Some(Notice::saved_but(&decided.warnings));
            page(visit).await
        }
        outcome => {
            let next = outcome.map(|decided| {
                format!("/proposals/{}?done={}", decided.proposal.id, decided.proposal.state)
            });
            visit.then(next, page).await
        }
    }
}
