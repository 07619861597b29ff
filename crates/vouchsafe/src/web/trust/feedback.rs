//! The queue of flags on answers, and the form under each answer that feeds it.

use askama::Template;
use vouchsafe_engine::answer::Citation;
use vouchsafe_engine::feedback::{
    Feedback, FeedbackDecision, FeedbackKind, FeedbackQuery, FeedbackState, NewFeedback,
};
use vouchsafe_engine::{Engine, Listing, Result, Session};

use crate::http::Form;
use crate::phrases::capitalised;
use crate::trust_words::{giver, kind};
use crate::web::frame::{Page, rendered};
use crate::web::labels;
use crate::web::urls::varied;
use crate::web::verdict::Checked;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "trust/feedback.html")]
struct Queue<'a> {
    visit: &'a Visit,
    list: &'a Listing<Feedback>,
    /// Each one's answer, as HTML.
    answers: Vec<String>,
}

/// Asks whether an answer was right.
#[derive(Template)]
#[template(path = "trust/ballot.html")]
pub(in crate::web) struct Ballot<'a> {
    csrf: &'a str,
    /// Where it is sent. Empty for the page that it is on.
    action: &'a str,
    answer: &'a str,
    citations: &'a [Citation],
    /// What was sent for this answer, and refused.
    sent: Option<&'a Form>,
    pub(in crate::web) given: Vec<FeedbackKind>,
    /// A recipient's pages cannot suggest titles.
    pub(in crate::web) is_outside: bool,
}

impl<'a> Ballot<'a> {
    pub(in crate::web) fn new(
        csrf: &'a str,
        action: &'a str,
        answer: &'a str,
        citations: &'a [Citation],
        posted: &'a Form,
    ) -> Self {
        let sent =
            Some(posted).filter(|form| (form.text("do"), form.text("answer")) == ("flag", answer));
        Self { csrf, action, answer, citations, sent, given: Vec::new(), is_outside: false }
    }

    fn typed(&self, name: &str) -> &str {
        self.sent.map_or("", |form| form.text(name))
    }

    fn is_chosen(&self, kind: FeedbackKind) -> bool {
        self.typed("kind").parse().unwrap_or(FeedbackKind::Incorrect) == kind
    }
}

/// Takes a ballot, and names the notice that follows.
pub(in crate::web) async fn give(
    engine: &Engine,
    session: &Session,
    form: &Form,
) -> Result<&'static str> {
    let mut new = NewFeedback::default();
    (new.answer, new.note) = (form.text("answer").into(), form.parsed("note")?);
    new.kind = match form.text("do") {
        "correct" => FeedbackKind::Correct,
        _ => form.parsed("kind")?.unwrap_or_default(),
    };
    // The form sends every field, whichever kind is chosen.
    new.claim = form.parsed("claim")?.filter(|_| new.kind == FeedbackKind::WrongCitation);
    new.document = form.parsed("document")?.filter(|_| new.kind == FeedbackKind::BetterSource);
    Ok(match engine.give_feedback(session, new).await? {
        Feedback { state: FeedbackState::Held, .. } => "passed-on",
        Feedback { kind: FeedbackKind::Correct, .. } => "confirmed",
        _ => "answer-flagged",
    })
}

pub(in crate::web) async fn queue(visit: Visit) -> Page {
    let (form, mut query) = (&visit.form, FeedbackQuery::default());
    (query.state, query.document, query.cursor) =
        (form.parsed("state")?, form.parsed("document")?, form.parsed("cursor")?);
    let list = &visit.engine.list_feedback(&visit.session, query).await?;
    let answer = |one: &Feedback| match one.answer.as_ref().zip(one.report.as_ref()) {
        Some((text, report)) => rendered(&Checked::new(text, report, !report.claims.is_empty())),
        None => Ok(String::new()),
    };
    let answers = list.results.iter().map(answer).collect::<Result<_, _>>()?;
    super::show(&visit, "Feedback", &Queue { visit: &visit, list, answers })
}

pub(in crate::web) async fn decide(visit: Visit) -> Page {
    let (form, mut decision) = (&visit.posted, FeedbackDecision::default());
    decision.reply = form.parsed("reply")?;
    let (accepts, done) = match visit.wants() {
        "accept" => (true, "accepted"),
        "reject" => (false, "dismissed"),
        _ => return Err(unknown_form().into()),
    };
    let decided = visit
        .engine
        .decide_feedback(&visit.session, form.text("feedback"), accepts, decision)
        .await;
    visit.then(decided.map(|_| format!("/feedback?done={done}")), queue).await
}
