//! The shared libraries that an admin belongs to.

use askama::Template;
use vouchsafe_engine::libraries::{LibraryKind, LibrarySummary};

use crate::phrases::count;
use crate::web::frame::Page;
use crate::web::libraries::kind;
use crate::web::urls;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "admin/libraries.html")]
struct Libraries<'a> {
    visit: &'a Visit,
    libraries: Vec<LibrarySummary>,
}

pub(in crate::web) async fn list(visit: Visit) -> Page {
    let mut libraries = visit.engine.list_libraries(&visit.session).await?.results;
    libraries.retain(|one| one.library.kind != LibraryKind::Personal);
    super::show(&visit, "Libraries", &Libraries { visit: &visit, libraries })
}
