//! Reads one document.

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::Readable;
use crate::audit::Event;
use crate::{DocumentId, Engine, Governance, Rendition, Result, Session, When};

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
    /// Without its front matter. Empty in the `metadata` rendition.
    pub text: String,
    pub governance: Governance,
}

impl Engine {
    /// A document by id or `LIBRARY/PATH`.
    pub async fn document(&self, session: &Session, name: &str) -> Result<Document> {
        let event = || Event::new(session, "document.read");
        let asked: String = name.chars().take(2_000).collect();
        self.audited(event().detail("name", asked), async {
            let access = self.access(session).await?;
            let readable = access.document(name)?;
            let entry = readable.entry();
            let document = Document {
                id: entry.id.clone(),
                library: readable.library_name().into(),
                path: entry.path.to_string(),
                title: entry.title.clone(),
                version: entry.version,
                updated_at: entry.updated_at.into(),
                rendition: readable.rendition(),
                text: self.text_of(readable).await?,
                governance: readable.governance(),
            };
            let event = event().under(access.rules_behind([readable])).about([readable.resource()]);
            self.recorder
                .record(vec![event.detail("path", &document.path).returning(&document)?])
                .await?;
            Ok(document)
        })
        .await
    }

    async fn text_of(&self, readable: Readable<'_>) -> Result<String> {
        let entry = readable.entry();
        Ok(match readable.rendition() {
            Rendition::Metadata => String::new(),
            Rendition::Full => {
                let text = sqlx::query_scalar(
                    "SELECT text FROM versions WHERE document_id = $1 AND number = $2",
                );
                text.bind(entry.id.as_str())
                    .bind(i64::from(entry.version))
                    .fetch_one(&self.db.pool)
                    .await?
            }
        })
    }
}
