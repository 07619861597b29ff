//! The review queue.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::contradictions::{Contradiction, ContradictionQuery, ContradictionStatus};
use vouchsafe_engine::governance::{QueueItem, QueueQuery, Reason};
use vouchsafe_engine::notes::{Note, NoteQuery};
use vouchsafe_engine::proposals::Proposal;

use super::frame::{Page, Section};
use super::labels;
use super::proposals::{kind, proposer};
use super::urls::varied;
use super::visit::Visit;
use crate::phrases;

#[derive(Template)]
#[template(path = "review.html")]
struct Review<'a> {
    visit: &'a Visit,
    queue: Listing<QueueItem>,
    /// The first few that are open.
    proposals: Vec<Proposal>,
    /// How many the user can answer.
    questions: usize,
    /// The first page of those that wait.
    memories: Listing<Note>,
    /// The first page of the open ones.
    contradictions: Listing<Contradiction>,
}

fn tone(reason: &Reason) -> &'static str {
    match reason {
        Reason::Quarantined | Reason::RedactionMoved | Reason::Expired => "bad",
        Reason::Flagged | Reason::Changed | Reason::Overdue | Reason::Expiring => "warn",
        Reason::EditProposed | Reason::AwaitingApproval | Reason::Draft => "plain",
    }
}

pub(super) async fn page(visit: Visit) -> Page {
    let (form, mut query) = (&visit.form, QueueQuery::default());
    (query.reason, query.library) = (form.parsed("reason")?, form.parsed("library")?);
    (query.mine, query.cursor) = (form.parsed("mine")?, form.parsed("cursor")?);
    let queue = visit.engine.review_queue(&visit.session, query).await?;
    let mut proposals =
        visit.engine.list_proposals(&visit.session, Default::default()).await?.results;
    proposals.truncate(5);
    let questions = visit.engine.list_questions(&visit.session, None).await?.results;
    let questions = questions.iter().filter(|question| question.can_answer).count();
    let mut open = ContradictionQuery::default();
    open.status = Some(ContradictionStatus::Open);
    let contradictions = visit.engine.list_contradictions(&visit.session, open).await?;
    let memories = visit.engine.list_notes(&visit.session, NoteQuery::waiting()).await?;
    visit.show(
        "Review queue",
        Section::Review,
        &Review { visit: &visit, queue, proposals, questions, memories, contradictions },
    )
}
