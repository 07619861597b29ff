//! A recipient's downloads. Each has an id, which its watermark shows and a sharer can trace.

use serde::Serialize;
use sha2::{Digest, Sha256};
use sqlx::{AnyConnection, AssertSqlSafe};
use utoipa::ToSchema;

use super::Link;
use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::clock::{now, when};
use crate::documents::Summary;
use crate::egress::{label, text_name};
use crate::files::{FileType, Original};
use crate::sessions::Record;
use crate::{
    Code, DownloadId, Engine, Error, Rendition, Result, Session, SessionId, ShareId, When,
};

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = SharedDownload)]
pub struct Download {
    /// As its watermark has it.
    pub id: DownloadId,
    pub share: ShareId,
    pub session: SessionId,
    pub document: Summary,
    /// The one that was downloaded.
    pub version: u32,
    pub downloaded_at: When,
    /// Of the file as it left.
    pub sha256: String,
    /// False once the sharer has asked for the link's copies back.
    pub valid: bool,
}

impl Link {
    /// The newest first, of the documents that the viewer reads. `only` is a watermark, or empty.
    pub(super) async fn downloads(
        &self,
        connection: &mut AnyConnection,
        access: &AccessSet,
        only: &str,
    ) -> Result<Vec<Download>> {
        let find = sqlx::query_as(
            "SELECT id, session_id, document_id, version, created, sha256 FROM share_downloads
             WHERE share_id = $1 AND (id = $2 OR $2 = '') ORDER BY created DESC, id",
        );
        let rows: Vec<(String, String, String, i64, i64, String)> =
            find.bind(self.id.as_str()).bind(only).fetch_all(connection).await?;
        let seen =
            rows.into_iter().filter_map(|(id, session, document, version, created, sha256)| {
                Some(Download {
                    document: Summary::of(access.document(&document).ok()?),
                    version: version.try_into().ok()?,
                    id: id.into(),
                    share: self.id.clone(),
                    session: session.into(),
                    downloaded_at: when(created),
                    valid: !self.is_recalled(),
                    sha256,
                })
            });
        Ok(seen.collect())
    }

    pub(super) async fn count(
        &self,
        connection: &mut AnyConnection,
        table: &'static str,
    ) -> Result<usize> {
        let count = sqlx::query_scalar(AssertSqlSafe(format!(
            "SELECT COUNT(*) FROM {table} WHERE share_id = $1"
        )));
        let count: i64 = count.bind(self.id.as_str()).fetch_one(connection).await?;
        Ok(count.try_into()?)
    }
}

impl Engine {
    /// What [`Engine::original`] gives a recipient.
    pub(crate) async fn download_shared(
        &self,
        session: &Session,
        name: &str,
        version: Option<u32>,
    ) -> Result<Original> {
        let event = || Event::new(session, "document.download");
        self.audited(event(), async {
            let (link, access) = (self.own_link(session).await?, self.access(session).await?);
            let (document, own) = (access.document(name)?, session.own_record()?);
            if version.is_some_and(|number| number != document.entry().version) {
                return Err(Error::not_found("version", "missing").about(document.listed()));
            }
            let (id, bearer) = (DownloadId::random(), self.bearer_of(own.id.as_str()).await?);
            let whom = bearer.unwrap_or_else(|| link.statement.grant.recipient.clone());
            let mark = link.terms().watermark.then(|| {
                let sharer = access.directory().name_of(&link.user);
                let line =
                    format!("Shared with {whom} by {sharer} on {}. Copy {id}", When::now().day());
                [whom, line]
            });
            let copy = self.copy_of(document, mark).await?;
            let sha256 = hex::encode(Sha256::digest(&copy.bytes));

            // Under the lock, so that a revocation counts every copy that has left.
            let mut write = self.db.write().await?;
            let stored = Record::find(write.connection(), own.id.as_str()).await?;
            let is_open = stored.is_some_and(|stored| !stored.state_now().has_ended());
            if !(is_open && document.still_holds_in(&*self.access(session).await?)) {
                return Err(Error::changed_meanwhile());
            }
            sqlx::query(
                "INSERT INTO share_downloads
                 (id, share_id, session_id, document_id, version, created, sha256)
                 VALUES ($1, $2, $3, $4, $5, $6, $7)",
            )
            .bind(id.as_str())
            .bind(link.id.as_str())
            .bind(own.id.as_str())
            .bind(document.entry().id.as_str())
            .bind(i64::from(copy.version))
            .bind(now())
            .bind(sha256.as_str())
            .execute(write.connection())
            .await?;
            let event = event()
                .under(access.rules_behind([document]))
                .about([document.resource(), resource(&id)]);
            write.commit(vec![event.detail("destination", "share").returning_hash(sha256)]).await?;
            Ok(copy)
        })
        .await
    }

    /// A file that cannot be marked goes as its text, and no text goes with its front matter.
    async fn copy_of(&self, document: Readable<'_>, mark: Option<[String; 2]>) -> Result<Original> {
        let (entry, label) = (document.entry(), label(document));
        let file = entry
            .converted
            .filter(|file| file.has_original && document.rendition() == Rendition::Full);
        match (file.map(|file| file.file_type), &mark) {
            (Some(_), None) => return self.file_of(document, entry.version).await,
            (Some(Some(FileType::Pdf)), Some([across, line])) => {
                let mut pdf = self.file_of(document, entry.version).await?;
                let lines = [across.clone(), format!("{line}  {}", label.trim())];
                let bytes = std::mem::take(&mut pdf.bytes);
                if let Some(marked) =
                    self.parse(move |parsers| parsers.watermark(&bytes, lines)).await?
                {
                    pdf.bytes = marked;
                    return Ok(pdf);
                }
            }
            _ => {}
        }
        let text = self.text_at(document, entry.version).await?;
        let (label, text) = (label.trim_start(), text.trim_end());
        if file.is_some() && text.is_empty() {
            let message = "the file has no text that can be read, so it has no marked copy";
            return Err(Error::request(Code::Conflict, message)
                .with_help("ask its sender for the file itself"));
        }
        let text = match mark {
            Some([_, line]) => format!("> {line}\n\n{label}{text}\n\n> {line}\n"),
            None => format!("{label}{text}\n"),
        };
        Ok(Original::of_text(text_name(&entry.path), entry.version, text))
    }

    /// Says where a copy came from, by the id in its watermark.
    pub async fn trace_watermark(&self, session: &Session, id: &str) -> Result<Download> {
        let event = || Event::new(session, "sharing.trace");
        self.audited(event(), async {
            session.require_person()?;
            let (access, mut read, id) =
                (self.access(session).await?, self.db.read().await?, id.trim());
            let of_copy = "id IN (SELECT share_id FROM share_downloads WHERE id = $1)";
            let link = Link::select(&mut read, of_copy, id.into()).await?.pop();
            let found = match link.filter(|link| link.is_known_to(&access, session)) {
                Some(link) => link.downloads(&mut read, &access, id).await?.pop(),
                None => None,
            };
            drop(read);
            let found = found.ok_or_else(|| Error::not_found("watermark", "missing"))?;
            let event = event().about([found.document.resource(), resource(id)]);
            self.recorder.record(vec![event.returning(&found)?]).await.map(|()| found)
        })
        .await
    }
}
