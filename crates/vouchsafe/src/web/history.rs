//! A document's versions, and what each one changed.

use askama::Template;
use vouchsafe_engine::Format;
use vouchsafe_engine::documents::{LineChange, PastVersion, VersionSummary};

use super::frame::{Page, Section};
use super::labels::{self, Badge};
use super::urls;
use super::visit::Visit;

#[derive(Template)]
#[template(path = "history.html")]
struct History<'a> {
    title: &'a str,
    versions: &'a [VersionSummary],
    past: &'a PastVersion,
    can_edit: bool,
    /// Its text is edited in a file, which may be downloaded.
    is_file: bool,
}

pub(super) async fn page(visit: Visit) -> Page {
    let (engine, session, name) = (&visit.engine, &visit.session, &visit.name);
    let versions = engine.history(session, name).await?.results;
    let trust = engine.trust(session, name).await?;
    let latest = versions.first().map(|latest| latest.version);
    let version = visit.form.parsed("version")?.or(latest).unwrap_or_default();
    let past = engine.past_version(session, name, version, visit.form.parsed("from")?).await?;
    let title = &versions.first().unwrap_or(&past.summary).title;
    let history = History {
        title,
        versions: &versions,
        past: &past,
        is_file: trust.actions.download
            && (trust.imported || Format::of(&past.summary.path).is_none()),
        can_edit: trust.actions.edit && Some(version) != latest,
    };
    visit.show(&format!("History of {title}"), Section::Libraries, &history)
}
