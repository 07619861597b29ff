//! The review queue.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::contradictions::{Contradiction, ContradictionQuery, ContradictionStatus};
use vouchsafe_engine::governance::{QueueItem, QueueQuery, Reason};
use vouchsafe_engine::notes::{Note, NoteQuery};
use vouchsafe_engine::official::{AnswerState, CanonicalQuery};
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
    /// How many of the first page of each the user can decide.
    flags: usize,
    answers: usize,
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
    let flags = visit.engine.list_feedback(&visit.session, Default::default()).await?.results;
    let flags = flags.iter().filter(|flag| flag.can_decide).count();
    let mut proposed = CanonicalQuery::default();
    proposed.state = Some(AnswerState::Proposed);
    let answers = visit.engine.list_canonical_answers(&visit.session, proposed).await?.results;
    let answers = answers.iter().filter(|answer| answer.can_approve).count();
    visit.show(
        "Review queue",
        Section::Review,
        &Review {
            visit: &visit,
            queue,
            proposals,
            questions,
            memories,
            contradictions,
            flags,
            answers,
        },
    )
}
