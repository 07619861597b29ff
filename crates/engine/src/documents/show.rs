//! Reads one document.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Part, WhichPart};
use crate::access::Readable;
use crate::files::{Conversion, Located, SourceFile};
use crate::overlays::Body;
use crate::{DocumentId, Engine, Error, Governance, Rendition, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Document {
    pub id: DocumentId,
    pub library: String,
    pub path: String,
    pub title: String,
    pub version: u32,
    /// When this version was stored.
    pub updated_at: When,
    pub rendition: Rendition,
    /// Without its front matter. Ranges count in this text, which depends on the rendition.
    pub text: String,
    pub governance: Governance,
    /// Present when the text was read out of a file such as a PDF.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<SourceFile>,
    /// Where each page, slide, sheet or attachment starts in the whole text.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub locations: Vec<Located>,
    /// Present when `text` is one of several parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
}

impl Engine {
    /// A document by id or `LIBRARY/PATH`.
    pub async fn document(&self, session: &Session, name: &str) -> Result<Document> {
        self.about_document(session, "document.read", name, async |document| {
            let whole = self.rendition_of(document).await?;
            session.limits(document.access().directory()).require_chars(&whole.text).map(|()| whole)
        })
        .await
    }

    /// As [`Engine::document`], with one part of its text. A short document is all one part.
    pub async fn document_part(
        &self,
        session: &Session,
        name: &str,
        which: WhichPart,
    ) -> Result<Document> {
        self.about_document(session, "document.read", name, async |document| {
            let limit = session.limits(document.access().directory()).max_chars;
            let size = self
                .settings
                .limits
                .part_chars
                .min(limit.map_or(usize::MAX, |limit| limit as usize));
            let mut whole = self.rendition_of(document).await?;
            let (text, part) = which.cut(&whole.text, size)?;
            whole.locations =
                part.map_or(&whole.locations[..], |part| part.among(&whole.locations)).to_vec();
            Ok(Document { text: text.into(), part, ..whole })
        })
        .await
    }

    pub(crate) async fn rendition_of(&self, readable: Readable<'_>) -> Result<Document> {
        let entry = readable.entry();
        let (mut file, mut locations) = (None, Vec::new());
        // The names of sheets and attachments are part of the text.
        if entry.converted.is_some() && readable.rendition() == Rendition::Full {
            let connection = &mut *self.db.pool.acquire().await?;
            let facts =
                Conversion::stored(connection, &entry.id, entry.version).await?.into_facts();
            (file, locations) = (Some(facts.0), facts.1);
        }
        let text = match readable.rendition() {
            Rendition::Redacted => {
                let body = self.body_of(readable).await?;
                locations = body.locations;
                body.text
            }
            _ => self.text_at(readable, entry.version).await?,
        };
        Ok(Document {
            text,
            file,
            locations,
            id: entry.id.clone(),
            library: readable.library_name().into(),
            path: entry.path.to_string(),
            title: entry.title.clone(),
            version: entry.version,
            updated_at: entry.updated_at.into(),
            rendition: readable.rendition(),
            governance: readable.governance(),
            part: None,
        })
    }

    async fn body_of(&self, copy: Readable<'_>) -> Result<Body> {
        let find =
            sqlx::query_scalar::<_, String>("SELECT body FROM renditions WHERE first_passage = $1");
        let first = copy.passages().map_or(-1, |passages| i64::from(passages.start));
        let body = find.bind(first).fetch_optional(&self.db.pool).await?;
        Ok(serde_json::from_str(&body.ok_or_else(Error::changed_meanwhile)?)?)
    }

    /// INVARIANT: an earlier `version` is one that the document's history lists for this session.
    pub(crate) async fn text_at(&self, readable: Readable<'_>, version: u32) -> Result<String> {
        match readable.rendition() {
            Rendition::Full => {}
            Rendition::Metadata => return Ok(String::new()),
            Rendition::Redacted | Rendition::Preview => {
                return Ok(self.body_of(readable).await?.text);
            }
        }
        let text =
            sqlx::query_scalar("SELECT text FROM versions WHERE document_id = $1 AND number = $2");
        let text = text.bind(readable.entry().id.as_str()).bind(i64::from(version));
        Ok(text.fetch_one(&self.db.pool).await?)
    }
}
