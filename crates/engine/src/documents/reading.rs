//! All that is shown with a document's text, decided at one moment.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use vouchsafe_extract::unix_lines;

use super::links::links_in;
use super::{Document, Summary};
use crate::access::Readable;
use crate::audit::Event;
use crate::browse::Tree;
use crate::governance::Trust;
use crate::scopes::Flag;
use crate::{Amendment, DocumentId, Engine, Format, Result, Session};

/// What a text's references lead to, for this reader. One that is not here is broken.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Links {
    pub documents: BTreeMap<String, DocumentId>,
    pub images: BTreeSet<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Reading {
    pub document: Document,
    #[serde(skip)]
    pub format: Format,
    pub updated_by: String,
    pub trust: Trust,
    pub links: Links,
    pub backlinks: Vec<Summary>,
    /// Its library, opened down to it.
    pub tree: Tree,
    /// As [`Engine::rendition_mark`] gives it.
    pub mark: String,
    /// The session has the full text, and some others do not.
    pub is_masked_for_others: bool,
    /// Those of its home library.
    pub flags: BTreeSet<Flag>,
    /// Another document that the session reads says otherwise, and has not been found wrong.
    pub is_contradicted: bool,
    /// The user keeps it in their personal library.
    pub is_kept: bool,
}

/// A text that has not been saved, as it would be read.
#[derive(Clone, Debug, Serialize)]
pub struct Preview {
    pub text: String,
    #[serde(skip)]
    pub format: Format,
    pub links: Links,
}

fn resolved<'a>(
    text: &str,
    format: Format,
    follow: impl Fn(&str) -> Option<Readable<'a>>,
) -> BTreeMap<String, DocumentId> {
    let found = |target: String| follow(&target).map(|found| (target, found.entry().id.clone()));
    links_in(text, format).into_iter().filter_map(found).collect()
}

impl Engine {
    pub async fn reading(&self, session: &Session, name: &str) -> Result<Reading> {
        self.about_document(session, "document.read", name, async |readable| {
            let (access, entry) = (readable.access(), readable.entry());
            let (document, format) = (self.rendition_of(readable).await?, entry.format());
            let reading = Reading {
                updated_by: access.directory().name_of(&entry.author),
                trust: self.trust_of(readable, session).await?,
                links: self.links_of(readable, &document.text).await?,
                backlinks: self.linking_to(readable).await?,
                tree: Tree::around(readable, session)?,
                flags: access
                    .scope_of(&entry.home)
                    .map(|scope| scope.flags.clone())
                    .unwrap_or_default(),
                is_contradicted: self.is_contradicted(readable).await?,
                is_kept: readable.is_kept(),
                mark: readable.mark(),
                is_masked_for_others: readable.has_redacted_copy(),
                document,
                format,
            };
            let titles = reading.backlinks.iter().chain(&reading.trust.successor);
            self.record_titles(session, titles.chain(reading.tree.documents())).await?;
            Ok(reading)
        })
        .await
    }

    /// Where the links and images of its text lead for this session.
    pub(crate) async fn links_of(&self, readable: Readable<'_>, text: &str) -> Result<Links> {
        let documents = resolved(text, readable.entry().format(), |target| readable.link(target));
        Ok(Links { documents, images: self.image_names(readable).await? })
    }

    /// Records the titles that are shown beside a document. They get an event of their own, so that
    /// the read is listed for all who see that one document.
    pub(crate) async fn record_titles(
        &self,
        session: &Session,
        titles: impl Iterator<Item = &Summary>,
    ) -> Result<()> {
        let listed = Event::new(session, "document.list").under("read");
        self.recorder.record(vec![listed.about(titles.map(Summary::resource))]).await?;
        Ok(())
    }

    /// For a page that would stand at `path` in a library.
    pub async fn preview(
        &self,
        session: &Session,
        library: &str,
        path: &str,
        text: &str,
    ) -> Result<Preview> {
        self.audited_read(session, "document.preview", async {
            let access = self.access(session).await?;
            let (library, format, text) =
                (access.library(library)?, Format::of_document(path), unix_lines(text));
            let (_, text, _) = Amendment::in_front_of(&text, self.settings.limits.front_matter());
            let images = match access.at(&library.id, path) {
                Some(saved) => self.image_names(saved).await?,
                None => BTreeSet::new(),
            };
            let documents =
                resolved(text, format, |target| access.link_from(&library.id, path, target));
            Ok(Preview { text: text.into(), format, links: Links { documents, images } })
        })
        .await
    }

    /// What a page of the document shows, as a short text. It changes when the session's rendition
    /// narrows, so that an open page can close. Only a loss is recorded, since nothing else leaves.
    pub async fn rendition_mark(&self, session: &Session, name: &str) -> Result<String> {
        self.audited(Event::new(session, "document.read"), async {
            Ok(self.access(session).await?.document(name)?.mark())
        })
        .await
    }

    /// Fails once the session has lost the document.
    pub async fn require_readable(&self, session: &Session, name: &str) -> Result<()> {
        self.rendition_mark(session, name).await.map(drop)
    }
}
