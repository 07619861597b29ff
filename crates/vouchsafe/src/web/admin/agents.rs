//! Agents.

use askama::Template;
use vouchsafe_engine::accounts::{Agent, DEFAULT_AGENT};

use super::users::{domains, typed_domains};
use crate::web::frame::Page;
use crate::web::urls::encoded;
use crate::web::visit::Visit;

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

pub(in crate::web) async fn add(visit: Visit) -> Page {
    let (engine, form) = (&visit.engine, &visit.form);
    let outcome =
        async { engine.add_agent(&visit.session, form.text("name"), typed_domains(form)?).await }
            .await;
    visit.then(outcome.map(|_| "/admin/agents?done=added".into()), list).await
}
