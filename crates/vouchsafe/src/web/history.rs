//! A document's versions, and what each one changed.

use askama::Template;
use vouchsafe_engine::documents::{LineChange, PastVersion, VersionSummary};

use super::frame::{Page, Section};
use super::labels::{self, Badge};
use super::visit::Visit;

#[derive(Template)]
#[template(path = "history.html")]
struct History<'a> {
    title: &'a str,
    versions: &'a [VersionSummary],
    past: &'a PastVersion,
    can_edit: bool,
}

pub(super) async fn page(visit: Visit) -> Page {
    let (engine, session, name) = (&visit.engine, &visit.session, &visit.name);
    let versions = engine.history(session, name).await?.results;
    let can_edit = engine.trust(session, name).await?.actions.edit;
    let latest = versions.first().map(|latest| latest.version);
    let version = visit.form.parsed("version")?.or(latest).unwrap_or_default();
    let past = engine.past_version(session, name, version, visit.form.parsed("from")?).await?;
    let title = &versions.first().unwrap_or(&past.summary).title;
    let history = History {
        title,
        versions: &versions,
        past: &past,
        can_edit: can_edit && Some(version) != latest,
    };
    visit.show(&format!("History of {title}"), Section::Libraries, &history)
}
