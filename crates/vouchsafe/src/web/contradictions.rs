//! Contradictions, side by side.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::contradictions::{
    Contradiction, ContradictionQuery, ContradictionReport, ContradictionSide, ContradictionStatus,
    DetectedBy, Resolution,
};

use super::frame::{Page, Section};
use super::labels::{self, Badge};
use super::urls::{self, varied};
use super::visit::Visit;

#[derive(Template)]
#[template(path = "contradictions.html")]
struct List<'a> {
    visit: &'a Visit,
    list: Listing<Contradiction>,
}

#[derive(Template)]
#[template(path = "contradiction.html")]
struct One<'a> {
    visit: &'a Visit,
    one: Contradiction,
}

fn address(side: &ContradictionSide) -> String {
    urls::cited(&side.document.id, side.document.version, Some(side.range))
}

fn words(side: &ContradictionSide) -> String {
    vouchsafe_engine::plain_text(&side.cited_text)
}

fn origin(one: &Contradiction) -> String {
    let how = match (one.detected_by, &one.reported_by) {
        (_, Some(user)) => format!("Reported by {user}"),
        (DetectedBy::Validator, _) => "Found while an answer was checked".into(),
        _ => "Found by the background pass".into(),
    };
    format!("{how} · {}", labels::day(&one.detected_at))
}

pub(super) async fn list(visit: Visit) -> Page {
    let (form, mut query) = (&visit.form, ContradictionQuery::default());
    (query.status, query.cursor) = (form.parsed("status")?, form.parsed("cursor")?);
    query.document = form.parsed("document")?;
    let list = visit.engine.list_contradictions(&visit.session, query).await?;
    visit.show("Contradictions", Section::Review, &List { visit: &visit, list })
}

pub(super) async fn report(visit: Visit) -> Page {
    let (form, mut report) = (&visit.posted, ContradictionReport::default());
    for (side, name) in report.sides.iter_mut().zip(["first", "second"]) {
        (side.document, side.quote) =
            (form.text(name).trim().into(), form.text(&format!("{name}_quote")).into());
    }
    report.note = form.parsed("note")?;
    let reported = visit.engine.report_contradiction(&visit.session, report).await;
    visit.then(reported.map(|one| format!("/contradictions/{}?done=reported", one.id)), list).await
}

pub(super) async fn page(visit: Visit) -> Page {
    let one = visit.engine.contradiction(&visit.session, &visit.name).await?;
    visit.show("Contradiction", Section::Review, &One { visit: &visit, one })
}

pub(super) async fn resolve(visit: Visit) -> Page {
    let mut resolution = Resolution::default();
    (resolution.canonical, resolution.note) =
        (visit.posted.parsed("canonical")?, visit.posted.parsed("note")?);
    let resolved =
        visit.engine.resolve_contradiction(&visit.session, &visit.name, resolution).await;
    visit.then(resolved.map(|one| format!("/contradictions/{}?done=resolved", one.id)), page).await
}
