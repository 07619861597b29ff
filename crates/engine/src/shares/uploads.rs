//! Files that recipients send. Each waits apart from every library until its sharer takes it in.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::Link;
use super::request::field;
use crate::audit::{Event, resource};
use crate::capabilities::count_use;
use crate::clock::{DAY, now, when};
use crate::documents::{Upload, UploadReport};
use crate::import::{Problem, ProblemCode};
use crate::{Amendment, Engine, Error, Result, Session, SessionId, UploadId, When};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct HeldUpload {
    pub id: UploadId,
    pub name: String,
    pub bytes: usize,
    pub sha256: String,
    pub session: SessionId,
    pub sent_at: When,
    /// Such as macros in it.
    pub warnings: Vec<String>,
}

/// Its sender is not told whether the same file is here already. Its sharer is, on accepting it.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct UploadReceipt {
    /// The names of those that now wait for the sharer.
    pub received: Vec<String>,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = UploadAcceptance)]
#[non_exhaustive]
pub struct Acceptance {
    pub library: String,
    #[serde(default)]
    pub folder: String,
}

impl Link {
    /// The oldest first.
    pub(super) async fn uploads(&self, connection: &mut AnyConnection) -> Result<Vec<HeldUpload>> {
        let find = sqlx::query_scalar::<_, String>(
            "SELECT content FROM share_uploads WHERE share_id = $1 ORDER BY id",
        );
        let rows = find.bind(self.id.as_str()).fetch_all(connection).await?;
        let mut all: Vec<HeldUpload> =
            rows.iter().map(|json| serde_json::from_str(json)).collect::<Result<_, _>>()?;
        all.sort_by_key(|upload| upload.sent_at);
        Ok(all)
    }
}

impl Engine {
    /// A file that fails its checks costs that file alone, and counts against the limit all the same.
    pub async fn send_to_sharer(
        &self,
        session: &Session,
        files: Vec<(String, Vec<u8>)>,
    ) -> Result<UploadReceipt> {
        let event = || Event::new(session, "sharing.upload");
        self.audited(event(), async {
            let (link, mut receipt) = (self.own_link(session).await?, UploadReceipt::default());
            if files.is_empty() {
                return Err(Error::invalid("no file was sent"));
            }
            let mut write = self.db.write().await?;
            for _ in &files {
                let limit = (self.settings.limits.share_uploads_per_day, DAY, "uploads a day");
                let counted = count_use(&mut write, ("link", link.id.as_str()), limit).await;
                counted.map_err(|refusal| refusal.about(resource(&link.id)))?;
            }
            write.commit(Vec::new()).await?;

            for (name, bytes) in files {
                // An outsider does not choose the folder.
                let name =
                    field("file's name", name.rsplit(['/', '\\']).next().unwrap_or_default())?;
                let (event, mut write) = (event().about(link.resources()), None);
                let event = match self.vet(session, &name, bytes.clone()).await? {
                    Ok(warnings) => {
                        let held = HeldUpload {
                            id: UploadId::random(),
                            bytes: bytes.len(),
                            sha256: hex::encode(Sha256::digest(&bytes)),
                            session: session.own_record()?.id.clone(),
                            sent_at: when(now()),
                            warnings: warnings.iter().map(|one| one.message.clone()).collect(),
                            name,
                        };
                        sqlx::query(
                            "INSERT INTO share_uploads (id, share_id, content, bytes)
                             VALUES ($1, $2, $3, $4)",
                        )
                        .bind(held.id.as_str())
                        .bind(link.id.as_str())
                        .bind(serde_json::to_string(&held)?)
                        .bind(bytes)
                        .execute(write.insert(self.db.write().await?).connection())
                        .await?;
                        receipt.problems.extend(warnings);
                        receipt.received.push(held.name);
                        event.about([resource(&held.id)]).detail("content_hash", held.sha256)
                    }
                    Err(problem) => {
                        receipt.problems.push(problem);
                        event.denied("unsafe-upload")
                    }
                };
                match write {
                    Some(write) => write.commit(vec![event]).await?,
                    None => self.recorder.record(vec![event]).await?,
                }
            }
            Ok(receipt)
        })
        .await
    }

    /// An upload of one of the session's own links.
    async fn held(
        &self,
        session: &Session,
        (share, id): (&str, &str),
    ) -> Result<(Link, HeldUpload, Vec<u8>)> {
        let access = self.access(session).await?;
        let mut read = self.db.read().await?;
        let link = Link::known(&mut read, (&access, session), share).await?;
        link.require_host(session)?;
        let found = link.uploads(&mut read).await?.into_iter().find(|one| one.id.as_str() == id);
        let held = found.ok_or_else(|| Error::not_found("upload", "missing"))?;
        let bytes = sqlx::query_scalar("SELECT bytes FROM share_uploads WHERE id = $1").bind(id);
        Ok((link, held, bytes.fetch_one(&mut *read).await?))
    }

    /// Its name and content, for the sharer to look at.
    pub async fn held_upload(
        &self,
        session: &Session,
        ids: (&str, &str),
    ) -> Result<(String, Vec<u8>)> {
        let event = || Event::new(session, "sharing.read_upload");
        self.audited(event(), async {
            let (link, held, bytes) = self.held(session, ids).await?;
            let event = event().about(link.resources()).about([resource(&held.id)]);
            self.recorder
                .record(vec![event.returning_hash(held.sha256)])
                .await
                .map(|()| (held.name, bytes))
        })
        .await
    }

    /// Adds it to a library as a draft, as if the sharer had uploaded it. If any of it cannot be
    /// added, it keeps waiting.
    pub async fn accept_upload(
        &self,
        session: &Session,
        ids: (&str, &str),
        Acceptance { library, folder }: Acceptance,
    ) -> Result<UploadReport> {
        let event = || Event::new(session, "sharing.accept_upload");
        let (link, held, bytes) = self.audited(event(), self.held(session, ids)).await?;
        let mut governance = Amendment::default();
        governance.set("authority_level", "draft");
        governance.set("classification", "internal");
        let files = vec![(held.name.clone(), bytes)];
        let upload =
            Upload { library, folder, files, governance, replace: false, is_from_outside: true };
        let mut report = self.upload(session, upload).await?;
        for clash in report.problems.iter_mut().filter(|one| one.code == ProblemCode::Conflict) {
            clash.help = Some("accept it into another folder".into());
        }
        if !report.documents.is_empty()
            && !report.problems.iter().any(|problem| problem.code.is_error())
        {
            self.release(&held, event().about(link.resources())).await?;
        }
        Ok(report)
    }

    /// Deletes it for good.
    pub async fn reject_upload(&self, session: &Session, ids: (&str, &str)) -> Result<()> {
        let event = || Event::new(session, "sharing.reject_upload");
        let (link, held, _) = self.audited(event(), self.held(session, ids)).await?;
        self.release(&held, event().about(link.resources())).await
    }

    async fn release(&self, held: &HeldUpload, event: Event) -> Result<()> {
        let mut write = self.db.write().await?;
        let delete = sqlx::query("DELETE FROM share_uploads WHERE id = $1").bind(held.id.as_str());
        delete.execute(write.connection()).await?;
        write.commit(vec![event.about([resource(&held.id)])]).await
    }
}
