//! Keeps each page's links, and finds those that lead to a page.

use std::collections::BTreeSet;

use sqlx::AnyConnection;
use vouchsafe_extract::{Format, Markup};

use super::Summary;
use crate::access::{Readable, link_name};
use crate::audit::Event;
use crate::db::{Rows, select_in, stored};
use crate::{Engine, Listing, Rendition, Result, Session};

pub(super) struct LinkRows(Rows<3>);

impl LinkRows {
    pub(super) fn new() -> Self {
        Self(Rows::new("INSERT INTO links (document_id, target, name) VALUES {rows}"))
    }

    pub(super) fn push(&mut self, document: &str, targets: BTreeSet<String>) {
        for target in targets {
            let name = link_name(&target);
            self.0.push([document.into(), target.into(), name.into()]);
        }
    }

    pub(super) async fn insert(self, connection: &mut AnyConnection) -> Result<()> {
        self.0.insert(connection).await
    }
}

pub(super) fn links_in(text: &str, format: Format) -> BTreeSet<String> {
    let may_have_any = format == Format::Markdown && (text.contains('[') || text.contains("href="));
    if may_have_any { Markup::of(text).references().links } else { BTreeSet::new() }
}

/// Fills the table for documents that were stored before it existed.
pub(crate) async fn find_all_links(connection: &mut AnyConnection) -> Result<()> {
    let mut after = String::new();
    loop {
        let rows: Vec<(String, String, String)> = sqlx::query_as(
            "SELECT d.id, v.format, v.text
             FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
             WHERE d.state = 'live' AND d.id > $1 ORDER BY d.id LIMIT 200",
        )
        .bind(after.as_str())
        .fetch_all(&mut *connection)
        .await?;
        let Some((last, ..)) = rows.last() else { return Ok(()) };
        after.clone_from(last);
        let mut links = LinkRows::new();
        for (id, format, text) in &rows {
            links.push(id, links_in(text, stored(format)?));
        }
        links.insert(connection).await?;
    }
}

impl Engine {
    /// The documents whose text the session reads, and which link to this one.
    pub async fn backlinks(&self, session: &Session, name: &str) -> Result<Listing<Summary>> {
        let event = || Event::new(session, "document.backlinks");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let sources = self.linking_to(document).await?;
            self.listed(event().about([document.listed()]), sources.into_iter().collect()).await
        })
        .await
    }

    pub(super) async fn linking_to(&self, document: Readable<'_>) -> Result<Vec<Summary>> {
        let entry = document.entry();
        let names = entry
            .link_names()
            .into_iter()
            .chain([link_name(entry.id.as_str())])
            .map(Into::into)
            .collect();
        let statement = "SELECT document_id, target FROM links WHERE name IN {list}";
        let links: Vec<(String, String)> =
            select_in(&mut *self.db.pool.acquire().await?, statement, names).await?;
        let mut sources = Vec::from_iter(links.iter().filter_map(|(id, target)| {
            let source = document.access().document(id).ok()?;
            let leads_here = source.rendition() == Rendition::Full
                && source.slot() != document.slot()
                && source.is_reached_from(&entry.home)
                && source.link(target)?.slot() == document.slot();
            leads_here.then(|| Summary::of(source))
        }));
        sources.sort_by(|a, b| (&a.title, &a.id).cmp(&(&b.title, &b.id)));
        sources.dedup_by(|a, b| a.id == b.id);
        Ok(sources)
    }
}
