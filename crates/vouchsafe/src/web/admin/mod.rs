//! Administration. Being an admin opens no document, so these pages go through the gate like any other.

pub(super) mod agent;
pub(super) mod agents;
pub(super) mod alerts;
pub(super) mod audit;
pub(super) mod events;
pub(super) mod libraries;
pub(super) mod policies;
pub(super) mod providers;
pub(super) mod sessions;
pub(super) mod sources;
pub(super) mod tokens;
pub(super) mod users;
pub(super) mod view_as;

use askama::Template;

use super::frame::{Page, Section, rendered};
use super::visit::Visit;

/// Each with whether compliance may open it too.
const TABS: [(&str, &str, bool); 11] = [
    ("Users", "/admin/users", true),
    ("Agents", "/admin/agents", true),
    ("Sessions", "/admin/sessions", true),
    ("Policies", "/admin/policies", true),
    ("Providers", "/admin/providers", true),
    ("Alerts", "/admin/alerts", true),
    ("Libraries", "/admin/libraries", false),
    ("Tokens", "/admin/tokens", false),
    ("Sources", "/admin/sources", false),
    ("View as", "/admin/view-as", false),
    ("Audit log", "/admin/audit", true),
];

#[derive(Template)]
#[template(path = "admin/tabs.html")]
struct Tabs<'a> {
    visit: &'a Visit,
    current: &'a str,
    body: String,
}

fn show(visit: &Visit, tab: &str, body: &impl Template) -> Page {
    visit.show(tab, Section::Admin, &Tabs { visit, current: tab, body: rendered(body)? })
}
