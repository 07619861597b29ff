//! Official answers: the list, and one as it stands above a search's results.

use std::collections::BTreeSet;

use askama::Template;
use vouchsafe_engine::official::{
    AnswerApproval, AnswerState, CanonicalAnswer, CanonicalQuery, Withdrawal,
};
use vouchsafe_engine::{DocumentId, Listing};

use super::feedback::{Ballot, give};
use crate::phrases::{capitalised, count};
use crate::web::frame::{Page, Trouble, rendered};
use crate::web::labels;
use crate::web::urls::varied;
use crate::web::verdict::Checked;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "trust/answers.html")]
struct List<'a> {
    visit: &'a Visit,
    list: &'a Listing<CanonicalAnswer>,
    /// For each of them, as HTML.
    cards: Vec<String>,
}

#[derive(Template)]
#[template(path = "trust/answer.html")]
struct Card<'a> {
    visit: &'a Visit,
    one: &'a CanonicalAnswer,
    /// These two are HTML.
    checked: String,
    ballot: String,
    /// It is in the list, where it can be decided on.
    is_listed: bool,
}

fn tone(state: &AnswerState) -> &'static str {
    match state {
        AnswerState::Official => "good",
        AnswerState::Flagged | AnswerState::Invalidated => "bad",
        AnswerState::Proposed | AnswerState::Expired => "warn",
        AnswerState::Cached | AnswerState::Withdrawn => "plain",
    }
}

/// Each cited document's id and title, once.
fn sources(answer: &CanonicalAnswer) -> BTreeSet<(&DocumentId, &String)> {
    let claims = answer.report.claims.iter();
    claims.filter_map(|claim| claim.document_id.as_ref().zip(claim.title.as_ref())).collect()
}

pub(in crate::web) fn card(
    visit: &Visit,
    one: &CanonicalAnswer,
    is_listed: bool,
) -> Result<String, Trouble> {
    let checked = rendered(&Checked::new(&one.answer, &one.report, true))?;
    let is_open = one.state == AnswerState::Official && visit.viewer.viewing.is_none();
    let ballot =
        Ballot::new(&visit.csrf, "/answers", one.id.as_str(), &one.citations, &visit.posted);
    let ballot = if is_open { rendered(&ballot)? } else { String::new() };
    rendered(&Card { visit, one, checked, ballot, is_listed })
}

pub(in crate::web) async fn list(visit: Visit) -> Page {
    let mut query = CanonicalQuery::default();
    (query.state, query.cursor) = (visit.form.parsed("state")?, visit.form.parsed("cursor")?);
    let list = &visit.engine.list_canonical_answers(&visit.session, query).await?;
    let cards = list.results.iter().map(|one| card(&visit, one, true)).collect::<Result<_, _>>()?;
    super::show(&visit, "Official answers", &List { visit: &visit, list, cards })
}

pub(in crate::web) async fn act(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let id = form.text("answer");
    let done = async {
        match visit.wants() {
            "approve" => {
                let mut approval = AnswerApproval::default();
                approval.question = form.parsed("question")?;
                engine.approve_answer(session, id, approval).await.map(|_| "official")
            }
            "withdraw" => {
                let mut withdrawal = Withdrawal::default();
                withdrawal.reason = form.parsed("reason")?;
                engine.withdraw_answer(session, id, withdrawal).await.map(|_| "withdrawn")
            }
            "recheck" => engine.recheck_answer(session, id).await.map(|_| "rechecked"),
            "delete" => engine.delete_answer(session, id).await.map(|()| "purged"),
            "correct" | "flag" => give(engine, session, form).await,
            _ => Err(unknown_form()),
        }
    };
    let next = done.await.map(|done| format!("/answers?done={done}"));
    visit.then(next, list).await
}
