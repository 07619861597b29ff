//! Administrators' policies.

use askama::Template;
use vouchsafe_engine::Result;
use vouchsafe_engine::audit::AuditQuery;
use vouchsafe_engine::policies::{Policies, PolicyChange, SCHEMA};

use super::events::Events;
use crate::web::frame::Page;
use crate::web::labels;
use crate::web::visit::{Visit, unknown_form};

const EXAMPLE: &str = r#"@id("no-agents-on-contracts")
forbid (principal, action, resource)
when { context has agent && resource.kind == "contract" };"#;

#[derive(Template)]
#[template(path = "admin/policies.html")]
struct PoliciesPage<'a> {
    visit: &'a Visit,
    policies: &'a Policies,
    /// As it was typed, or else the last version.
    source: &'a str,
    /// What the dry run would have denied, if there is one.
    trial: Option<Events>,
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let policies = &visit.engine.policies(&visit.session).await?;
    let mut trial = None;
    if let Some(version) = policies.version(policies.dry_run) {
        let mut query = AuditQuery::default();
        (query.action, query.since, query.limit) =
            (Some("policy.would_deny".into()), Some(version.created_at), Some(20));
        trial =
            Some(Events { events: visit.engine.list_audit(&visit.session, query).await?.results });
    }
    let last = policies.history.first().map_or("", |version| &version.source);
    let source = visit.posted.get("text").unwrap_or(last);
    super::show(&visit, "Policies", &PoliciesPage { visit: &visit, policies, source, trial })
}

pub(in crate::web) async fn change(visit: Visit) -> Page {
    let outcome = apply(&visit).await;
    visit.then(outcome.map(|done| format!("/admin/policies?done={done}")), page).await
}

async fn apply(visit: &Visit) -> Result<&'static str> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    match visit.wants() {
        "revert" => engine.revert_policies(session, form.parsed("to")?).await.map(|_| "restored"),
        wanted @ ("try" | "enforce") => {
            let mut change = PolicyChange::default();
            (change.source, change.note, change.dry_run) =
                (form.text("text").into(), form.parsed("note")?, wanted == "try");
            engine
                .set_policies(session, change)
                .await
                .map(|_| if wanted == "try" { "trying" } else { "enforced" })
        }
        _ => Err(unknown_form()),
    }
}
