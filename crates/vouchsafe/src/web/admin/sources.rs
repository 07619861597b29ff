//! How each source's last import went.

use askama::Template;
use vouchsafe_engine::import::SourceStatus;

use crate::phrases::count;
use crate::web::frame::Page;
use crate::web::visit::Visit;
use crate::web::{labels, urls};

#[derive(Template)]
#[template(path = "admin/sources.html")]
struct Sources {
    sources: Vec<SourceStatus>,
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let sources = visit.engine.list_sources(&visit.session).await?.results;
    super::show(&visit, "Sources", &Sources { sources })
}
