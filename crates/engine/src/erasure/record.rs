//! An erasure as it is stored.

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};
use vouchsafe_policy::named;

use super::Words;
use super::recall::Print;
use crate::access::Readers;
use crate::clock::now;
use crate::db::{Write, stored};
use crate::{DocumentId, ErasureId, LibraryId, Result, TopicId, UserId};

named! {
    #[derive(Default)]
    pub enum ErasureMode {
        /// Mask the name, and keep the document.
        #[default]
        Redact = "redact",
        /// Destroy each document and note that has it.
        Purge = "purge",
    }
}

named! {
    pub enum ErasureState {
        Running = "running",
        /// All is erased but what a hold keeps. It goes on when that is released or cleared.
        Deferred = "deferred",
        Complete = "complete",
    }
}

named! {
    pub enum ErasureOutcome {
        Redacted = "redacted",
        /// It was to be purged, and its `retention_until` lies ahead.
        RedactedForRetention = "redacted_for_retention",
        Purged = "purged",
        /// A hold keeps it as it is.
        Deferred = "deferred",
    }
}

pub(crate) struct Job {
    pub(crate) id: ErasureId,
    pub(super) created: i64,
    pub(crate) state: ErasureState,
    pub(super) reason: String,
    pub(super) content: Content,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Content {
    pub(super) by: UserId,
    pub(super) mode: ErasureMode,
    /// Until they are gone from everywhere else.
    pub(super) terms: Vec<String>,
    /// Empty once imports may bring the name again, and for a topic, which screens them itself.
    pub(super) prints: Vec<Print>,
    /// For a topic's sweep, with the library that it keeps to.
    pub(super) topic: Option<(TopicId, Option<LibraryId>)>,
    /// The notes that a hold keeps, by id.
    pub(super) held_notes: Vec<String>,
    /// The kinds of record that have the words, and that no erasure changes.
    pub(super) lasting: Vec<String>,
    /// Moves when a hold ends, so that a run which is under way looks again.
    pub(super) wakings: u32,
    pub(super) completed: Option<i64>,
}

/// What became of one document.
#[derive(Serialize, Deserialize)]
pub(super) struct Fate {
    pub(super) outcome: ErasureOutcome,
    pub(super) readers: Readers,
}

impl Job {
    pub(crate) fn new(by: &UserId, mode: ErasureMode, terms: Vec<String>, reason: String) -> Self {
        let (held_notes, lasting, wakings, completed) = Default::default();
        let (by, prints) = (by.clone(), terms.iter().map(|term| Print::of(term)).collect());
        let content = Content {
            by,
            mode,
            terms,
            prints,
            topic: None,
            held_notes,
            lasting,
            wakings,
            completed,
        };
        Self {
            id: ErasureId::random(),
            created: now(),
            state: ErasureState::Running,
            reason,
            content,
        }
    }

    pub(crate) fn sweep(
        by: &UserId,
        terms: Vec<String>,
        topic: (TopicId, Option<LibraryId>),
    ) -> Self {
        let mut job = Self::new(by, ErasureMode::Purge, terms, String::new());
        (job.content.prints, job.content.topic) = (Vec::new(), Some(topic));
        job
    }

    /// Those that meet a condition on `$1`, the newest first.
    pub(crate) async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let statement =
            format!("SELECT * FROM erasures WHERE {condition} ORDER BY created DESC, id");
        let find =
            sqlx::query_as::<_, (String, i64, String, String, String)>(AssertSqlSafe(statement));
        let rows = find.bind(value.replace('\0', " ")).fetch_all(connection).await?.into_iter();
        rows.map(|(id, created, state, reason, json)| {
            Ok(Self {
                id: id.into(),
                state: stored(&state)?,
                content: serde_json::from_str(&json)?,
                created,
                reason,
            })
        })
        .collect()
    }

    pub(crate) async fn find(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        Ok(Self::select(connection, "id = $1", id).await?.pop())
    }

    /// Its reason is written once, since another erasure may have masked it since.
    pub(crate) async fn save(&self, write: &mut Write) -> Result<()> {
        let save = sqlx::query(
            "INSERT INTO erasures VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO UPDATE SET state = $3, content = $5",
        );
        (save
            .bind(self.id.as_str())
            .bind(self.created)
            .bind(self.state.as_str())
            .bind(self.reason.as_str()))
        .bind(serde_json::to_string(&self.content)?)
        .execute(write.connection())
        .await?;
        Ok(())
    }

    pub(super) async fn wake(mut self, write: &mut Write) -> Result<()> {
        (self.state, self.content.completed) = (ErasureState::Running, None);
        self.content.wakings += 1;
        self.save(write).await
    }

    /// Leaves undone whatever it has not reached.
    pub(crate) async fn call_off(mut self, write: &mut Write) -> Result<()> {
        (self.state, self.content.terms) = (ErasureState::Complete, Vec::new());
        self.save(write).await
    }

    pub(super) fn words(&self) -> Words {
        Words::new(self.content.terms.clone())
    }

    pub(super) fn library(&self) -> Option<&LibraryId> {
        self.content.topic.as_ref()?.1.as_ref()
    }

    /// `path` and `origin` are masked already.
    pub(super) async fn note_fate(
        &self,
        write: &mut Write,
        (document, path, origin): (&DocumentId, String, String),
        fate: &Fate,
    ) -> Result<()> {
        let save = sqlx::query(
            "INSERT INTO erased_documents VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (erasure_id, document_id) DO UPDATE SET path = $3, origin = $4, content = $5",
        );
        (save.bind(self.id.as_str()).bind(document.as_str()).bind(path).bind(origin))
            .bind(serde_json::to_string(fate)?)
            .execute(write.connection())
            .await?;
        Ok(())
    }
}

/// For when a hold has been released or cleared.
pub(crate) async fn wake_deferred(write: &mut Write) -> Result<()> {
    for job in
        Job::select(write.connection(), "state <> $1", ErasureState::Complete.as_str()).await?
    {
        job.wake(write).await?;
    }
    Ok(())
}
