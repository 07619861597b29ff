//! Agents.

use askama::Template;
use vouchsafe_engine::Result;
use vouchsafe_engine::accounts::{Agent, AgentChange};

use super::users::{domains, typed_domains};
use crate::web::frame::Page;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "admin/agents.html")]
struct Agents<'a> {
    visit: &'a Visit,
    agents: Vec<Agent>,
}

pub(in crate::web) async fn list(visit: Visit) -> Page {
    let agents = visit.engine.list_agents(&visit.session).await?.results;
    super::show(&visit, "Agents", &Agents { visit: &visit, agents })
}

pub(in crate::web) async fn change(visit: Visit) -> Page {
    let outcome = apply(&visit).await;
    visit.then(outcome.map(|_| "/admin/agents?done=saved".into()), list).await
}

async fn apply(visit: &Visit) -> Result<Agent> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.form);
    let mut change = AgentChange::default();
    match visit.wants() {
        "add" => return engine.add_agent(session, form.text("name"), typed_domains(form)?).await,
        "save" => change.domains = Some(typed_domains(form)?),
        wanted @ ("disable" | "enable") => change.disabled = Some(wanted == "disable"),
        _ => return Err(unknown_form()),
    }
    engine.change_agent(session, form.text("agent"), change).await
}
