//! A page to paste an answer into.

use askama::Template;
use vouchsafe_engine::verify::VerifyRequest;

use super::frame::{Page, Section, rendered};
use super::verdict::Checked;
use super::visit::Visit;

#[derive(Template)]
#[template(path = "verify.html")]
struct Verify<'a> {
    visit: &'a Visit,
    checked: Option<String>,
}

pub(super) async fn page(visit: Visit) -> Page {
    visit.show("Verify an answer", Section::Ask, &Verify { visit: &visit, checked: None })
}

pub(super) async fn check(visit: Visit) -> Page {
    let (text, mut request) =
        (visit.posted.text("text").replace("\r\n", "\n"), VerifyRequest::default());
    (request.answer, request.question) = (Some(text.clone()), visit.posted.parsed("question")?);
    match visit.engine.verify(&visit.session, request).await {
        Ok(report) => {
            let checked = Some(rendered(&Checked::new(&text, &report, true))?);
            visit.show("Verify an answer", Section::Ask, &Verify { visit: &visit, checked })
        }
        Err(error) => page(visit.failed(error)).await,
    }
}
