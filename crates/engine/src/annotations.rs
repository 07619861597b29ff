//! A highlight on some words of a document, with or without a comment.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::audit::{Event, resource};
use crate::capabilities::Capability;
use crate::documents::require_version;
use crate::engine::blocking;
use crate::notes::{Facts, Note, NoteKind, Pinned, Record, Selected, checked_text};
use crate::privacy::Arriving;
use crate::{Engine, Error, Result, Session};

/// It has a `range` or a `quote`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewAnnotation {
    /// The start and end of the words in the document's text, in code points.
    pub range: Option<[usize; 2]>,
    /// The words themselves.
    pub quote: Option<String>,
    /// The words just before them, if the quote stands more than once.
    pub preceded_by: Option<String>,
    /// The comment. Without one, it is a highlight.
    pub body: Option<String>,
    /// The version that was read. If there is a newer one, the answer is 409.
    pub version: Option<u32>,
}

impl Engine {
    /// Any person who reads a document may annotate it.
    pub async fn annotate(
        &self,
        session: &Session,
        name: &str,
        new: NewAnnotation,
    ) -> Result<Note> {
        let event = || Event::new(session, "annotation.add");
        self.audited(event(), async {
            let NewAnnotation { range, quote, preceded_by, body, version } = new;
            let body = checked_text(body.as_deref().unwrap_or_default(), &self.settings.limits)?;
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let anchor = async {
                session.require_person()?;
                session.require(Capability::Read, access.directory())?;
                require_version(document.entry(), version)?;
                let text = self.text_at(document, document.entry().version).await?;
                blocking(move || Selected { range, quote, preceded_by }.anchor(&text)).await
            };
            let anchor = anchor.await.map_err(|error| error.telling_of(document.resource()))?;

            let place = Some((&document.entry().home, &*document.entry().governance));
            self.screen(session, Arriving { place, ..Arriving::note(&body) })
                .await
                .map_err(|refusal| refusal.about(document.entry().resource()))?;
            let mut write = self.db.write().await?;
            if !document.still_holds_in(&*self.access(session).await?) {
                return Err(Error::changed_meanwhile());
            }
            let facts =
                Facts::new(NoteKind::Annotation, session, vec![Pinned::of(document).into()]);
            let mut record = Record::new(facts, body, vec![anchor]);
            record.save(&mut write).await?;
            let named = [resource(&record.facts.id), document.resource()];
            let matter = record.facts.matter.iter().map(resource);
            write.commit(vec![event().under("read").about(named).about(matter)]).await?;
            self.note_as_saved(session, record.facts.id.as_str()).await
        })
        .await
    }
}
