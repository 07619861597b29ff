//! The record that each destroyed document leaves.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_policy::named;

use crate::access::{Filed, Readers};
use crate::audit::{Event, resource};
use crate::clock::{now, when};
use crate::db::Write;
use crate::{DisposalId, DocumentId, Engine, Listing, Result, Session, UserId, When};

named! {
    pub enum DisposalCause {
        Purge = "purge",
        Retention = "retention",
        Erasure = "erasure",
        /// The sweep of a privacy topic, or a decision on a match.
        Topic = "topic",
    }
}

/// Why a document is destroyed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Ground {
    pub(crate) cause: DisposalCause,
    /// `None` for the server's own retention run.
    pub(crate) by: Option<UserId>,
    pub(crate) due: Option<When>,
}

#[derive(Serialize, Deserialize)]
struct Content {
    document: DocumentId,
    #[serde(flatten)]
    ground: Ground,
    readers: Readers,
    kind: Option<String>,
    sha256: Vec<String>,
    was_cleared: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Disposal {
    pub id: DisposalId,
    pub document_id: DocumentId,
    pub library: String,
    /// Kept for retention alone, since a path may say what a purge or an erasure was to remove.
    pub path: Option<String>,
    #[serde(rename = "type")]
    pub kind: Option<String>,
    pub cause: DisposalCause,
    /// When its retention ended.
    pub due: Option<When>,
    pub disposed_at: When,
    /// Null if the server did it by itself.
    pub disposed_by: Option<String>,
    /// It was held, and a clearance let it go.
    pub was_cleared: bool,
    /// That of its last version's file and, for the operator, of each earlier one's before it.
    pub sha256: Vec<String>,
}

impl Ground {
    pub(crate) fn of(cause: DisposalCause, by: &UserId) -> Self {
        Self { cause, by: Some(by.clone()), due: None }
    }

    pub(super) async fn record(
        self,
        write: &mut Write,
        filed: &Filed,
        witness: Option<&UserId>,
    ) -> Result<()> {
        let files = sqlx::query_scalar::<_, Vec<u8>>(
            "SELECT original FROM versions WHERE document_id = $1 ORDER BY number",
        );
        let files = files.bind(filed.id.as_str()).fetch_all(write.connection()).await?;
        let held = sqlx::query("SELECT 1 FROM held WHERE document_id = $1").bind(filed.id.as_str());
        let path = if self.cause == DisposalCause::Retention { filed.path.as_str() } else { "" };
        let content = Content {
            was_cleared: held.fetch_optional(write.connection()).await?.is_some(),
            document: filed.id.clone(),
            readers: filed.readers(witness),
            kind: filed.governance.kind.clone(),
            sha256: files.iter().map(hex::encode).collect(),
            ground: self,
        };
        sqlx::query("INSERT INTO disposals VALUES ($1, $2, $3, $4)")
            .bind(DisposalId::random().to_string())
            .bind(now())
            .bind(path)
            .bind(serde_json::to_string(&content)?)
            .execute(write.connection())
            .await?;
        Ok(())
    }
}

impl Engine {
    /// The newest first, of the documents that the officer would have read.
    pub async fn list_disposals(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<Disposal>> {
        let event = || Event::new(session, "retention.disposals");
        self.audited(event(), async {
            let access = self.access(session).await?;
            access.require_officer(session)?;
            let rows = sqlx::query_as::<_, (String, i64, String, String)>(
                "SELECT id, created, path, content FROM disposals ORDER BY created DESC, id",
            );
            let (directory, mut all) = (access.directory(), Vec::new());
            for (id, created, path, json) in rows.fetch_all(&self.db.pool).await? {
                let Content { document, ground, readers, kind, mut sha256, was_cleared } =
                    serde_json::from_str(&json)?;
                // An earlier version may have been closed to this officer.
                sha256.drain(
                    ..if session.is_operator() { 0 } else { sha256.len().saturating_sub(1) },
                );
                all.extend(access.is_among(session, &readers).then(|| Disposal {
                    id: id.into(),
                    document_id: document,
                    library: directory.library_name(&readers.library).into(),
                    path: (!path.is_empty()).then_some(path),
                    cause: ground.cause,
                    due: ground.due,
                    disposed_at: when(created),
                    disposed_by: ground.by.map(|user| directory.name_of(&user)),
                    kind,
                    was_cleared,
                    sha256,
                }));
            }
            let list = Listing::page_of(all, cursor, None)?;
            let event = event().about(list.results.iter().map(|one| resource(&one.document_id)));
            self.recorder.record(vec![event.returning(&list)?]).await.map(|()| list)
        })
        .await
    }
}
