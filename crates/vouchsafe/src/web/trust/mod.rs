//! The pages on how far answers can be trusted.

mod chart;
pub(super) mod dashboard;
pub(super) mod feedback;
pub(super) mod official;

use askama::Template;

use super::frame::{Page, Section, rendered};
use super::visit::Visit;

const TABS: [(&str, &str); 3] =
    [("Dashboard", "/trust"), ("Official answers", "/answers"), ("Feedback", "/feedback")];

#[derive(Template)]
#[template(path = "trust/tabs.html")]
struct Tabs<'a> {
    current: &'a str,
    body: String,
}

fn show(visit: &Visit, tab: &str, body: &impl Template) -> Page {
    visit.show(tab, Section::Trust, &Tabs { current: tab, body: rendered(body)? })
}
