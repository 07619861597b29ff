//! Seeing the app as a user or an agent does.

use askama::Template;
use vouchsafe_engine::accounts::{Agent, User};

use crate::web::frame::Page;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "admin/view_as.html")]
struct ViewAs<'a> {
    visit: &'a Visit,
    users: Vec<User>,
    agents: Vec<Agent>,
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let users = visit.engine.list_users(&visit.session).await?.results;
    let agents = visit.engine.list_agents(&visit.session).await?.results;
    super::show(&visit, "View as", &ViewAs { visit: &visit, users, agents })
}

pub(in crate::web) async fn change(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.form);
    let outcome = match visit.wants() {
        "stop" => engine.stop_viewing(session).await,
        _ => engine.view_as(session, form.text("user"), form.given("agent")).await,
    };
    visit.then(outcome.map(|()| "/".into()), page).await
}
