//! The questions that exports wait on.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::egress::{Answer, Question, QuestionState};

use super::frame::{Page, Section};
use super::labels;
use super::urls::varied;
use super::visit::{Visit, unknown_form};
use crate::phrases::who;

#[derive(Template)]
#[template(path = "questions.html")]
struct Questions<'a> {
    visit: &'a Visit,
    questions: Listing<Question>,
}

fn standing(question: &Question) -> (&'static str, &'static str) {
    match (question.state, question.answer) {
        (QuestionState::Expired, _) => ("plain", "Expired"),
        (_, None) => ("warn", "Waiting"),
        (_, Some(Answer::Yes)) => ("good", "Yes"),
        (_, Some(Answer::Redacted)) => ("good", "Redacted copy only"),
        (_, Some(Answer::No)) => ("bad", "No"),
    }
}

fn asker(question: &Question) -> String {
    who(Some(&question.user), question.agent.as_deref()).unwrap_or_default()
}

pub(super) async fn page(visit: Visit) -> Page {
    let questions = visit.engine.list_questions(&visit.session, visit.form.given("cursor")).await?;
    visit.show("Questions", Section::Review, &Questions { visit: &visit, questions })
}

pub(super) async fn answer(visit: Visit) -> Page {
    let answer = visit.posted.parsed("answer")?.ok_or_else(unknown_form)?;
    let answered =
        visit.engine.answer_question(&visit.session, visit.posted.text("question"), answer).await;
    visit.then(answered.map(|_| "/questions?done=answered".into()), page).await
}
