//! The compliance pages, for the roles `compliance` and `admin`.

pub(super) mod erasure;
pub(super) mod holds;
pub(super) mod privacy;
pub(super) mod retention;
pub(super) mod revocations;

use askama::Template;

use super::frame::{Page, Section, rendered};
use super::labels::Badge;
use super::visit::Visit;

const TABS: [(&str, &str); 5] = [
    ("Holds", "/compliance"),
    ("Revocations", "/compliance/revocations"),
    ("Retention", "/compliance/retention"),
    ("Erasure", "/compliance/erasure"),
    ("Never collected", "/compliance/privacy"),
];

#[derive(Template)]
#[template(path = "compliance/tabs.html")]
struct Tabs<'a> {
    current: &'a str,
    body: String,
}

fn show(visit: &Visit, tab: &str, body: &impl Template) -> Page {
    visit.show(tab, Section::Compliance, &Tabs { current: tab, body: rendered(body)? })
}

fn badge(tone: &'static str, text: &str) -> Badge {
    Badge { tone, text: text.into() }
}

/// The lines of a box with one entry to each.
fn lines(visit: &Visit, name: &str) -> Vec<String> {
    visit.posted.text(name).lines().map(str::to_owned).collect()
}
