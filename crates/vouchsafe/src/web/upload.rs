//! Uploading files.

use askama::Template;
use vouchsafe_engine::Governance;
use vouchsafe_engine::documents::UploadReport;
use vouchsafe_engine::libraries::LibrarySummary;

use super::fields::{Fields, Offer, amendment};
use super::frame::{Page, Section};
use super::labels::Badge;
use super::libraries::writable;
use super::visit::Visit;
use crate::phrases::count;

#[derive(Template)]
#[template(path = "upload.html")]
struct Upload<'a> {
    visit: &'a Visit,
    libraries: Vec<LibrarySummary>,
    fields: Fields,
    report: Option<UploadReport>,
}

pub(super) async fn page(visit: Visit) -> Page {
    show(visit, None).await
}

async fn show(visit: Visit, report: Option<UploadReport>) -> Page {
    let libraries = writable(&visit).await?;
    let fields = Fields::of(&Governance::default(), &visit.posted, Offer::default());
    visit.show("Upload", Section::Libraries, &Upload { visit: &visit, libraries, fields, report })
}

pub(super) async fn send(visit: Visit) -> Page {
    let mut upload = visit.form.upload(visit.form.files.clone())?;
    upload.governance = amendment(&visit.form);
    match visit.engine.upload(&visit.session, upload).await {
        Ok(report) => show(visit, Some(report)).await,
        Err(error) => show(visit.failed(error), None).await,
    }
}
