//! "Who can see this, and why?"

use askama::Template;
use vouchsafe_engine::documents::Summary;
use vouchsafe_engine::explain::{Action, Axis, ExplainQuery, Explanation, Member, Outcome};
use vouchsafe_engine::{Error, Listing, Rendition};

use super::frame::{Page, Section};
use super::labels;
use super::urls::{self, varied};
use super::visit::Visit;
use crate::phrases::{capitalised, joined, who};

#[derive(Template)]
#[template(path = "explain.html")]
struct Explain<'a> {
    visit: &'a Visit,
    document: &'a Summary,
    explanations: &'a [Explanation],
    /// For those who look after its library.
    audience: Option<Listing<Member>>,
}

impl Explain<'_> {
    fn address(&self) -> String {
        format!("/explain/{}", self.document.id)
    }

    fn whom(&self) -> Option<String> {
        let (user, agent) = (self.visit.form.given("user"), self.visit.form.given("through"));
        user.or(agent).and(who(Some(user.unwrap_or(&self.visit.viewer.user.name)), agent))
    }
}

fn action(explanation: &Explanation) -> String {
    match (explanation.action, explanation.destination) {
        (_, Some(destination)) => format!("Export for {}", labels::destination(&destination)),
        (Action::Remember, _) => "Keep something derived from it".into(),
        (Action::Learn, _) => "Let its use shape rankings".into(),
        _ => "Search and read".into(),
    }
}

fn verdict(explanation: &Explanation) -> (&'static str, &'static str) {
    match (explanation.outcome, explanation.effective.content_fidelity.as_str()) {
        (Outcome::Refused, _) => ("bad", "No"),
        (Outcome::Parked, _) => ("warn", "After a question"),
        (Outcome::Allowed, "full") => ("good", "Yes"),
        (Outcome::Allowed, _) => ("warn", "In part"),
    }
}

fn gets(rendition: &Option<Rendition>) -> (&'static str, &'static str) {
    match rendition {
        Some(Rendition::Full) => ("good", "Full text"),
        Some(Rendition::Redacted) => ("warn", "Redacted copy"),
        Some(Rendition::Preview) => ("warn", "Preview"),
        Some(Rendition::Metadata) => ("warn", "Title only"),
        None => ("plain", "Nothing"),
    }
}

fn words(name: &str) -> String {
    capitalised(&name.replace('_', " "))
}

fn level(explanation: &Explanation, axis: &Axis) -> String {
    words(explanation.effective.on(*axis))
}

pub(super) async fn page(visit: Visit) -> Page {
    let (engine, session, name) = (&visit.engine, &visit.session, &visit.name);
    let mut query = ExplainQuery::default();
    (query.user, query.through) = (visit.form.parsed("user")?, visit.form.parsed("through")?);
    let explanations = &engine.explain_all(session, name, query).await?;
    let document =
        &explanations.first().ok_or_else(|| Error::Internal("there is no action".into()))?.document;
    let audience = match engine.trust(session, name).await?.actions.oversee {
        true => Some(engine.audience(session, name, visit.form.given("cursor")).await?),
        false => None,
    };
    let title = format!("Who can see {}", document.title);
    visit.show(
        &title,
        Section::Libraries,
        &Explain { visit: &visit, document, explanations, audience },
    )
}
