//! Revoking a source, and each revocation's report.

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::revocations::{NewRevocation, PlaneState, RevocationReport};

use super::badge;
use crate::custody_words as words;
use crate::web::frame::Page;
use crate::web::labels::{self, Badge};
use crate::web::urls::varied;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "compliance/revocations.html")]
struct Revocations<'a> {
    visit: &'a Visit,
    reports: Listing<RevocationReport>,
}

fn state(state: &PlaneState) -> Badge {
    match state {
        PlaneState::Pending => badge("warn", "Pending"),
        PlaneState::Blocked => badge("bad", "Waits for the judge"),
        PlaneState::Completed => badge("good", "Completed"),
    }
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let reports = visit.engine.list_revocations(&visit.session, visit.form.given("cursor")).await?;
    super::show(&visit, "Revocations", &Revocations { visit: &visit, reports })
}

pub(in crate::web) async fn revoke(visit: Visit) -> Page {
    let mut new = NewRevocation::default();
    new.reason = visit.posted.parsed("reason")?;
    let outcome = visit
        .engine
        .revoke_document(&visit.session, visit.posted.text("document").trim(), new)
        .await;
    let next = outcome.map(|report| {
        format!("/compliance/revocations?done=source-revoked&open={0}#{0}", report.id)
    });
    visit.then(next, page).await
}
