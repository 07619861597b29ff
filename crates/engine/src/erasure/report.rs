//! What an officer is told of an erasure.

use std::collections::HashMap;

use serde::Serialize;
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::record::Fate;
use super::{ErasureMode, ErasureOutcome, ErasureState, Job};
use crate::access::AccessSet;
use crate::audit::{Event, Resource, resource};
use crate::clock::when;
use crate::{DocumentId, Engine, ErasureId, Error, Listing, Result, Session, TopicId, When};

/// It never has the name.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Erasure {
    pub id: ErasureId,
    pub mode: ErasureMode,
    pub reason: String,
    /// The privacy topic whose sweep it is.
    pub topic: Option<TopicId>,
    pub requested_by: String,
    pub requested_at: When,
    /// As far as the caller's own documents and notes go, unless `is_whole`.
    pub state: ErasureState,
    /// The operator asked. Anyone else is told only of what they read, though all was erased.
    pub is_whole: bool,
    pub documents: Vec<ErasedDocument>,
    /// How many annotations, messages and memories a hold keeps as they are.
    pub deferred_notes: usize,
    /// The kinds of record that still have the name, and that no erasure changes.
    pub remains_in: Vec<String>,
    /// Imports mask the name, or leave out the files that have it.
    pub bars_imports: bool,
    /// The index and the database's files have been written afresh since.
    pub scrubbed: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ErasedDocument {
    pub id: DocumentId,
    /// `LIBRARY/PATH`, with the name masked.
    pub name: String,
    pub outcome: ErasureOutcome,
    /// It still has the name, and is for you to change or delete. Only the answer to the erasure
    /// itself has a name in its path unmasked.
    pub source_file: Option<String>,
}

impl Job {
    fn is_known_to(&self, access: &AccessSet, session: &Session) -> bool {
        session.is_operator() || self.library().is_none_or(|library| access.works_in(library))
    }

    /// Hidden and missing look the same.
    pub(super) async fn known(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        id: &str,
    ) -> Result<Self> {
        access.require_officer(session)?;
        let found =
            Self::find(connection, id).await?.filter(|job| job.is_known_to(access, session));
        found.ok_or_else(|| Error::not_found("erasure", "missing"))
    }
}

impl Erasure {
    async fn of(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        job: Job,
        scrubbed: bool,
    ) -> Result<Self> {
        let rows = sqlx::query_as::<_, (String, String, String, String)>(
            "SELECT document_id, path, origin, content FROM erased_documents WHERE erasure_id = $1",
        );
        let (directory, mut documents) = (access.directory(), Vec::new());
        for (id, path, origin, json) in rows.bind(job.id.as_str()).fetch_all(connection).await? {
            let Fate { outcome, readers } = serde_json::from_str(&json)?;
            documents.extend(access.is_among(session, &readers).then(|| ErasedDocument {
                id: id.into(),
                name: format!("{}/{path}", directory.library_name(&readers.library)),
                source_file: (!origin.is_empty()).then_some(origin),
                outcome,
            }));
        }
        documents.sort_by(|a, b| (&a.name, &a.id).cmp(&(&b.name, &b.id)));
        let (is_whole, Job { id, created, state, reason, mut content }) =
            (session.is_operator(), job);
        content.held_notes.retain(|id| is_whole || access.note(session, id).is_ok());
        // Officers see every account. The other kinds may be in libraries that they do not know of.
        content.lasting.retain(|kind| is_whole || kind == "an account");
        let waits = !content.held_notes.is_empty()
            || documents.iter().any(|one| one.outcome == ErasureOutcome::Deferred);
        Ok(Self {
            state: if state == ErasureState::Deferred && !waits && !is_whole {
                ErasureState::Complete
            } else {
                state
            },
            mode: content.mode,
            topic: content.topic.map(|(id, _)| id),
            requested_by: directory.name_of(&content.by),
            requested_at: when(created),
            deferred_notes: content.held_notes.len(),
            remains_in: content.lasting,
            bars_imports: !content.prints.is_empty(),
            scrubbed: scrubbed && state != ErasureState::Running,
            id,
            reason,
            is_whole,
            documents,
        })
    }

    fn resources(&self) -> impl Iterator<Item = Resource> {
        [resource(&self.id)].into_iter().chain(self.documents.iter().map(|one| resource(&one.id)))
    }
}

impl Engine {
    /// `files` has the real names of source files, if the erasure has only just run.
    pub(super) async fn send_erasure(
        &self,
        session: &Session,
        id: &str,
        mut files: HashMap<DocumentId, String>,
    ) -> Result<Erasure> {
        let (access, scrubbed) = (self.access(session).await?, self.is_scrubbed().await?);
        let mut connection = self.db.pool.acquire().await?;
        let job = Job::known(&mut connection, (&access, session), id).await?;
        let mut erasure = Erasure::of(&mut connection, (&access, session), job, scrubbed).await?;
        drop(connection);
        for document in &mut erasure.documents {
            document.source_file = files.remove(&document.id).or(document.source_file.take());
        }
        let event = Event::new(session, "erasure.read").about(erasure.resources());
        self.recorder.record(vec![event.returning(&erasure)?]).await.map(|()| erasure)
    }

    pub async fn erasure(&self, session: &Session, id: &str) -> Result<Erasure> {
        self.audited(
            Event::new(session, "erasure.read"),
            self.send_erasure(session, id, HashMap::new()),
        )
        .await
    }

    /// The newest first, with the sweeps of topics.
    pub async fn list_erasures(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<Erasure>> {
        let event = || Event::new(session, "erasure.list");
        self.audited(event(), async {
            let (access, scrubbed) = (self.access(session).await?, self.is_scrubbed().await?);
            access.require_officer(session)?;
            let mut connection = self.db.pool.acquire().await?;
            let mut jobs = Job::select(&mut connection, "$1 = ''", "").await?;
            jobs.retain(|job| job.is_known_to(&access, session));
            let (Listing { results: jobs, page }, mut results) =
                (Listing::page_of(jobs, cursor, None)?, Vec::new());
            for job in jobs {
                results
                    .push(Erasure::of(&mut connection, (&access, session), job, scrubbed).await?);
            }
            drop(connection);
            let list = Listing { results, page };
            let event = event().adding(list.results.iter().flat_map(Erasure::resources));
            self.recorder.record(vec![event.returning(&list)?]).await.map(|()| list)
        })
        .await
    }
}
