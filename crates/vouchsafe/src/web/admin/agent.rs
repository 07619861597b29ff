//! One agent: what it read and was denied, its sessions, and its rights.

use askama::Template;
use vouchsafe_engine::Result;
use vouchsafe_engine::accounts::{AgentChange, AgentDetail, AgentSecret, DEFAULT_AGENT};
use vouchsafe_engine::audit::{AuditQuery, Decision};
use vouchsafe_engine::capabilities::{Capability, CapabilityMode, CapabilityPolicy, Pattern};
use vouchsafe_engine::sessions::SessionQuery;

use super::events::Events;
use super::users::{domains, typed_domains};
use crate::http::Form;
use crate::phrases::{capitalised, joined, limits};
use crate::web::frame::Page;
use crate::web::sessions::Rows;
use crate::web::urls::{encoded, varied};
use crate::web::visit::{Visit, unknown_form};

const SHOWN: usize = 20;
/// Each with its label, and the action and decision that it lists.
const VIEWS: [(&str, &str, &str, Option<Decision>); 4] = [
    ("", "Everything", "", None),
    ("read", "Read", "document.read", Some(Decision::Allow)),
    ("searched", "Searched", "search", Some(Decision::Allow)),
    ("denied", "Denied", "", Some(Decision::Deny)),
];
const MODES: [(CapabilityMode, &str); 3] = [
    (CapabilityMode::InheritDefault, "What another agent may"),
    (CapabilityMode::DenyAllExcept, "Only what is allowed here"),
    (CapabilityMode::AllowAllExcept, "Everything"),
];

#[derive(Template)]
#[template(path = "admin/agent.html")]
struct AgentPage<'a> {
    visit: &'a Visit,
    detail: AgentDetail,
    secret: Option<AgentSecret>,
    sessions: Rows<'a>,
    events: Events,
    next_cursor: Option<String>,
}

impl AgentPage<'_> {
    /// As it was typed, if the form was refused.
    fn value(&self, name: &str, stored: impl ToString) -> String {
        self.visit.posted.get(name).map_or_else(|| stored.to_string(), str::to_owned)
    }

    /// Each field's name, its value, and what holds when it is empty.
    fn limit_fields(&self) -> Vec<(&'static str, String, String)> {
        let (mut own, mut effective) = (self.detail.agent.limits, self.detail.effective_limits);
        let both = own.fields().into_iter().zip(effective.fields());
        both.map(|((name, own), (_, effective))| {
            let fallback = effective
                .filter(|_| own.is_none())
                .map_or("No limit".into(), |limit| limit.to_string());
            (name, self.value(name, joined(*own)), fallback)
        })
        .collect()
    }
}

fn address(agent: &str) -> String {
    format!("/admin/agents/{}", encoded(agent))
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    show(visit, None).await
}

async fn show(visit: Visit, secret: Option<AgentSecret>) -> Page {
    let (engine, session) = (&visit.engine, &visit.session);
    let detail = engine.agent(session, &visit.name).await?;
    let (mut own, mut activity) = (SessionQuery::default(), AuditQuery::default());
    (own.agent, activity.agent) =
        (Some(detail.agent.name.clone()), Some(detail.agent.name.clone()));
    let (.., action, decision) =
        VIEWS.into_iter().find(|view| view.0 == visit.form.text("show")).unwrap_or(VIEWS[0]);
    (activity.action, activity.decision) = (Some(action.into()), decision);
    (activity.limit, activity.cursor) = (Some(SHOWN), visit.form.parsed("cursor")?);
    let (sessions, events) = (
        engine.list_sessions(session, own).await?.results,
        engine.list_audit(session, activity).await?,
    );
    let page = AgentPage {
        visit: &visit,
        sessions: Rows { visit: &visit, sessions, back: address(&detail.agent.name) },
        events: Events { events: events.results },
        next_cursor: events.page.next_cursor,
        detail,
        secret,
    };
    super::show(&visit, "Agents", &page)
}

pub(in crate::web) async fn change(visit: Visit) -> Page {
    let (engine, session, name) = (&visit.engine, &visit.session, &visit.name);
    let outcome = match visit.wants() {
        "secret" => match engine.create_agent_secret(session, name).await {
            Ok(secret) => return show(visit, Some(secret)).await,
            Err(error) => Err(error),
        },
        "remove-secret" => engine.remove_agent_secret(session, name).await,
        _ => async { engine.change_agent(session, name, typed(&visit)?).await.map(drop) }.await,
    };
    let next = outcome.map(|()| format!("{}?done=saved", address(name)));
    visit.then(next, page).await
}

fn typed(visit: &Visit) -> Result<AgentChange> {
    let (form, mut change) = (&visit.posted, AgentChange::default());
    match visit.wants() {
        "save" => {
            (change.domains, change.limits) = (Some(typed_domains(form)?), Some(form.limits()?));
            change.local_model = Some(form.given("local_model").is_some());
            change.capabilities = Some(policy(form)?);
            change.redirect_uris =
                Some(form.text("redirect_uris").split_whitespace().map(str::to_owned).collect());
        }
        wanted @ ("disable" | "enable") => change.disabled = Some(wanted == "disable"),
        _ => return Err(unknown_form()),
    }
    Ok(change)
}

fn policy(form: &Form) -> Result<CapabilityPolicy> {
    let mut policy = CapabilityPolicy::default();
    (policy.mode, policy.inherit) =
        (form.parsed("mode")?.unwrap_or_default(), form.parsed("inherit")?);
    (policy.allow, policy.deny) =
        (Pattern::list(form.text("allow"))?, Pattern::list(form.text("deny"))?);
    Ok(policy)
}
