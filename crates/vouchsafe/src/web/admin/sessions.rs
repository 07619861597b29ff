//! Everyone's sessions.

use askama::Template;
use axum::response::{IntoResponse, Redirect};
use vouchsafe_engine::sessions::{SessionQuery, SessionState};

use crate::phrases::capitalised;
use crate::web::frame::Page;
use crate::web::sessions::Rows;
use crate::web::urls::varied;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "admin/sessions.html")]
struct Sessions<'a> {
    visit: &'a Visit,
    rows: Rows<'a>,
    next_cursor: Option<String>,
}

pub(in crate::web) async fn list(visit: Visit) -> Page {
    // The engine would give anyone else their own, which this page would pass off as everyone's.
    if !visit.is_auditor() {
        return Ok(Redirect::to("/connect").into_response());
    }
    let (form, mut query) = (&visit.form, SessionQuery::default());
    (query.state, query.user, query.cursor) =
        (form.parsed("state")?, form.parsed("user")?, form.parsed("cursor")?);
    query.agent = form.parsed("agent")?;
    let list = visit.engine.list_sessions(&visit.session, query).await?;
    let rows = Rows { visit: &visit, sessions: list.results, back: "/admin/sessions".into() };
    super::show(
        &visit,
        "Sessions",
        &Sessions { visit: &visit, rows, next_cursor: list.page.next_cursor },
    )
}
