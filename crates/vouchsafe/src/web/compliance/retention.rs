//! The retention schedule, a dry run of it, and the record of disposals.

use askama::Template;
use vouchsafe_engine::disposal::Disposal;
use vouchsafe_engine::retention::{RetentionRequest, RetentionRun, Schedule, ScheduleChange};
use vouchsafe_engine::{Listing, Result};

use crate::custody_words as words;
use crate::web::frame::Page;
use crate::web::labels;
use crate::web::urls::varied;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "compliance/retention.html")]
struct Retention<'a> {
    visit: &'a Visit,
    schedule: Schedule,
    due: RetentionRun,
    disposals: Listing<Disposal>,
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let (engine, session, mut request) =
        (&visit.engine, &visit.session, RetentionRequest::default());
    let schedule = engine.retention(session).await?;
    (request.dry_run, request.as_of) = (true, visit.form.parsed("as_of")?);
    let due = engine.run_retention(session, request).await?;
    let disposals = engine.list_disposals(session, visit.form.given("cursor")).await?;
    super::show(&visit, "Retention", &Retention { visit: &visit, schedule, due, disposals })
}

pub(in crate::web) async fn act(visit: Visit) -> Page {
    let next = apply(&visit).await.map(|done| format!("/compliance/retention?done={done}"));
    visit.then(next, page).await
}

async fn apply(visit: &Visit) -> Result<&'static str> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let mut change = ScheduleChange::default();
    match visit.wants() {
        "run" => {
            return engine
                .run_retention(session, RetentionRequest::default())
                .await
                .map(|_| "disposed");
        }
        "enable" | "disable" => change.enabled = Some(visit.wants() == "enable"),
        "set" | "unset" => {
            change.days_by_type.extend([(form.text("type").into(), form.parsed("days")?)])
        }
        _ => return Err(unknown_form()),
    }
    engine.change_retention(session, change).await.map(|_| "saved")
}
