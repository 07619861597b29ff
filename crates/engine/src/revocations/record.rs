//! A cascade as it is stored.

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};
use vouchsafe_policy::named;

use super::recipients::Received;
use crate::access::Readers;
use crate::clock::now;
use crate::db::Write;
use crate::{DocumentId, ExclusionId, Result, RevocationId, UserId};

named! {
    /// In the order in which a cascade reaches them.
    pub enum Plane {
        Memories = "memories",
        LibraryEntries = "library_entries",
        /// Cached and official answers, and the views of links.
        Delivery = "delivery",
        RankingSignals = "ranking_signals",
        /// Annotations, messages, contradictions and the search index.
        App = "app",
    }
}

named! {
    pub enum PlaneState {
        Pending = "pending",
        /// The judge is unavailable. The memories stay hidden, and it is tried again.
        Blocked = "blocked",
        Completed = "completed",
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Progress {
    pub(super) plane: Plane,
    pub(super) state: PlaneState,
    /// The id of the last note that is done.
    pub(super) after: String,
    pub(super) removed: usize,
    pub(super) kept: usize,
}

pub(crate) struct Cascade {
    pub(super) id: RevocationId,
    pub(super) document: DocumentId,
    pub(super) exclusion: Option<ExclusionId>,
    pub(super) created: i64,
    pub(super) reason: String,
    pub(super) content: Content,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Content {
    pub(super) by: UserId,
    /// For once the document has been destroyed.
    pub(super) readers: Readers,
    pub(super) planes: Vec<Progress>,
    /// `None` until the audit log has been read for it.
    pub(super) received: Option<Vec<Received>>,
    pub(super) completed: Option<i64>,
}

impl Cascade {
    /// With an `exclusion`, nobody is told who had received the document.
    pub(crate) fn new(
        (document, readers): (&DocumentId, Readers),
        (by, reason): (&UserId, &str),
        exclusion: Option<&ExclusionId>,
        planes: &[Plane],
    ) -> Self {
        let pending = |&plane| Progress {
            plane,
            state: PlaneState::Pending,
            after: String::new(),
            removed: 0,
            kept: 0,
        };
        Self {
            id: RevocationId::random(),
            document: document.clone(),
            exclusion: exclusion.cloned(),
            created: now(),
            reason: reason.into(),
            content: Content {
                by: by.clone(),
                planes: planes.iter().map(pending).collect(),
                received: exclusion.map(|_| Vec::new()),
                completed: None,
                readers,
            },
        }
    }

    /// Those that meet a condition on `$1`, the newest first.
    pub(super) async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let find = sqlx::query_as::<_, (String, String, String, i64, String, String)>(
            AssertSqlSafe(format!(
                "SELECT id, document_id, exclusion_id, created, reason, content FROM cascades
             WHERE {condition} ORDER BY created DESC, id"
            )),
        );
        let rows = find.bind(value.replace('\0', " ")).fetch_all(connection).await?.into_iter();
        rows.map(|(id, document, exclusion, created, reason, json)| {
            let (exclusion, content) =
                ((!exclusion.is_empty()).then(|| exclusion.into()), serde_json::from_str(&json)?);
            Ok(Self {
                id: id.into(),
                document: document.into(),
                exclusion,
                created,
                reason,
                content,
            })
        })
        .collect()
    }

    pub(super) async fn find(connection: &mut AnyConnection, id: &RevocationId) -> Result<Self> {
        let found = Self::select(connection, "id = $1", id.as_str()).await?.pop();
        found.ok_or_else(|| crate::Error::Corrupt("a cascade is missing".into()))
    }

    /// Its reason is written once, since an erasure may have masked it since.
    pub(crate) async fn save(&self, write: &mut Write) -> Result<()> {
        let save = sqlx::query(
            "INSERT INTO cascades VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT (id) DO UPDATE SET is_done = $5, content = $7",
        );
        (save.bind(self.id.as_str()).bind(self.document.as_str()))
            .bind(self.exclusion.as_ref().map_or("", ExclusionId::as_str))
            .bind(self.created)
            .bind(i64::from(self.content.completed.is_some()))
            .bind(self.reason.as_str())
            .bind(serde_json::to_string(&self.content)?)
            .execute(write.connection())
            .await?;
        Ok(())
    }
}
