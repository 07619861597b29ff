//! The trust dashboard.

use askama::Template;
use vouchsafe_engine::dashboard::{Dashboard, DashboardQuery};
use vouchsafe_engine::libraries::LibrarySummary;

use super::chart::{Chart, OUTCOMES};
use crate::phrases::count;
use crate::trust_words::{INDICATORS, Indicator};
use crate::web::frame::{Page, rendered};
use crate::web::labels::{self, Badge};
use crate::web::urls::varied;
use crate::web::visit::Visit;

const PERIODS: [usize; 4] = [7, 28, 90, 365];

#[derive(Template)]
#[template(path = "trust/dashboard.html")]
struct Board<'a> {
    visit: &'a Visit,
    all: &'a Dashboard,
    libraries: Vec<LibrarySummary>,
    /// The plots, as HTML.
    questions: String,
    indicators: Vec<(&'a Indicator, String)>,
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.form);
    let mut query = DashboardQuery::default();
    (query.days, query.until, query.library) =
        (form.parsed("days")?, form.parsed("until")?, form.parsed("library")?);
    let all = &engine.dashboard(session, query).await?;
    let mut libraries = engine.list_libraries(session).await?.results;
    libraries.retain(|one| one.usable && one.documents > 0);
    let plotted =
        INDICATORS.iter().map(|one| rendered(&Chart::line(&all.days, one)).map(|html| (one, html)));
    let (questions, indicators) =
        (rendered(&Chart::questions(&all.days))?, plotted.collect::<Result<_, _>>()?);
    super::show(
        &visit,
        "Dashboard",
        &Board { visit: &visit, all, libraries, questions, indicators },
    )
}
