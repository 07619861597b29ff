//! Model providers, and their approval.

use askama::Template;
use vouchsafe_engine::Classification;
use vouchsafe_engine::model_providers::{NewApproval, ProviderState};

use crate::web::frame::Page;
use crate::web::labels;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "admin/providers.html")]
struct Providers<'a> {
    visit: &'a Visit,
    providers: Vec<ProviderState>,
}

fn ceiling(provider: &ProviderState) -> Classification {
    provider.approval.as_ref().map(|approval| approval.ceiling).unwrap_or_default()
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let providers = visit.engine.list_providers(&visit.session).await?.results;
    super::show(&visit, "Providers", &Providers { visit: &visit, providers })
}

pub(in crate::web) async fn change(visit: Visit) -> Page {
    let (form, mut approval) = (&visit.posted, NewApproval::default());
    (approval.ceiling, approval.local) =
        (form.parsed("ceiling")?.unwrap_or_default(), form.given("local").is_some());
    let (approval, done) = match visit.wants() {
        "approve" => (Some(approval), "saved"),
        "withdraw" => (None, "revoked"),
        _ => return Err(unknown_form().into()),
    };
    let changed = visit.engine.set_approval(&visit.session, form.text("provider"), approval).await;
    visit.then(changed.map(|_| format!("/admin/providers?done={done}")), page).await
}
