//! Carries an erasure as far as holds allow.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::find::{Sighting, sightings};
use super::record::Fate;
use super::redact::{redact, source_locations};
use super::{ErasureMode, ErasureOutcome, ErasureState, Job, Words};
use crate::access::{AccessSet, Filed};
use crate::audit::{Event, resource};
use crate::clock::now;
use crate::db::Write;
use crate::disposal::{DisposalCause, Ground, Rubble, destroy, want_scrub};
use crate::documents::require_unretained;
use crate::holds::pass_document;
use crate::{DocumentId, Engine, ErasureId, RequestId, Result, Session};

const DOCUMENTS_PER_WRITE: usize = 50;

/// One run of an erasure.
pub(super) struct Pass<'a> {
    /// Whoever waits for it.
    asker: Option<(&'a AccessSet, &'a Session)>,
    /// Each source file by its real name, which is stored nowhere.
    pub(super) files: HashMap<DocumentId, String>,
    deferred: HashSet<DocumentId>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(asker: Option<(&'a AccessSet, &'a Session)>) -> Self {
        Self { asker, files: HashMap::new(), deferred: HashSet::new() }
    }

    async fn erase_in(
        &mut self,
        write: &mut Write,
        (job, words): (&Job, &Words),
        found: &[Sighting],
        rubble: &mut Rubble,
    ) -> Result<()> {
        let Some(filed) = Filed::find(write.connection(), &found[0].document).await? else {
            return Ok(());
        };
        let mut witness = None;
        if let Some((access, session)) =
            self.asker.filter(|(access, session)| access.on_file(session, &filed).is_some())
        {
            let open = access.open_versions(write.connection(), session, &filed).await?;
            witness = found.iter().any(|one| open.contains(&one.version)).then_some(&session.user);
        }
        let readers = match found.iter().any(|one| one.version == filed.version) {
            true => filed.readers(witness),
            // Those who read it now may never have read the version that had the words.
            false => filed.readers(witness).only(witness),
        };
        let is_to_go =
            job.content.mode == ErasureMode::Purge && found.iter().any(|one| one.is_told);
        let outcome = match pass_document(write, &filed.id).await? {
            None => ErasureOutcome::Deferred,
            Some(passed) if is_to_go && require_unretained(&filed.governance).is_ok() => {
                let cause = if job.content.topic.is_some() {
                    DisposalCause::Topic
                } else {
                    DisposalCause::Erasure
                };
                destroy(write, passed, (Ground::of(cause, &job.content.by), witness), rubble)
                    .await?;
                ErasureOutcome::Purged
            }
            Some(passed) => {
                redact(write, passed, words, rubble).await?;
                if is_to_go {
                    ErasureOutcome::RedactedForRetention
                } else {
                    ErasureOutcome::Redacted
                }
            }
        };
        match outcome {
            ErasureOutcome::Deferred => self.deferred.insert(filed.id.clone()),
            _ => self.deferred.remove(&filed.id),
        };
        // A file that has since been cleaned is not one that still holds the words.
        let file =
            filed.source_file().filter(|_| found.iter().any(|one| one.version == filed.version));
        let locations = source_locations(write.connection(), &filed.home).await?;
        let mut origin = words.masked_origin(file.unwrap_or_default(), &locations);
        words.mask(&mut origin);
        self.files.extend(file.map(|file| (filed.id.clone(), file.into())));
        job.note_fate(
            write,
            (&filed.id, words.masked_path(&filed.path), origin),
            &Fate { outcome, readers },
        )
        .await?;
        let event =
            Event::anonymous(&format!("erasure.{outcome}"), "erasure", &RequestId::random());
        write.record(event.about([filed.resource(), resource(&job.id)]));
        Ok(())
    }
}

impl Engine {
    /// For after a change that has committed. A server tries again if this fails.
    pub(crate) async fn go_on_erasing(&self) {
        if let Err(error) = Box::pin(self.run_erasures()).await {
            tracing::error!("an erasure is not finished: {error}");
        }
    }

    pub(crate) async fn run_erasures(&self) -> Result<()> {
        let running = sqlx::query_scalar::<_, String>(
            "SELECT id FROM erasures WHERE state = 'running' ORDER BY created",
        );
        for id in running.fetch_all(&self.db.pool).await? {
            self.run_erasure(&id.into(), &mut Pass::new(None)).await?;
        }
        self.scrub().await.map(drop)
    }

    /// The caller scrubs.
    pub(super) async fn run_erasure(&self, id: &ErasureId, pass: &mut Pass<'_>) -> Result<()> {
        self.in_turn("erasure", self.erase_until_done(id, pass)).await
    }

    async fn erase_until_done(&self, id: &ErasureId, pass: &mut Pass<'_>) -> Result<()> {
        loop {
            let job = Job::find(&mut *self.db.pool.acquire().await?, id.as_str()).await?;
            let Some(job) = job.filter(|job| job.state == ErasureState::Running) else {
                return Ok(());
            };
            let words = Arc::new(job.words());
            Box::pin(self.erase_in_documents(&job, &words, pass)).await?;
            let mut held_notes = Box::pin(self.erase_in_notes(&job, &words)).await?;
            let mut lasting = Vec::new();
            if job.library().is_none() {
                held_notes
                    .extend(self.rows_with(&words, "preserved_notes", "id", &["content"]).await?);
                Box::pin(self.erase_traces(&words)).await?;
                lasting = self.lasting_records(&words).await?;
            }
            let mut write = self.db.write().await?;
            let now_stored = Job::find(write.connection(), id.as_str()).await?;
            let is_same = |own: &Job| {
                own.state == ErasureState::Running && own.content.wakings == job.content.wakings
            };
            let Some(mut job) = now_stored.filter(is_same) else { continue };
            let is_whole = held_notes.is_empty() && pass.deferred.is_empty();
            (job.content.held_notes, job.content.lasting) = (held_notes, lasting);
            job.state = if is_whole { ErasureState::Complete } else { ErasureState::Deferred };
            if is_whole {
                (job.content.terms, job.content.completed) = (Vec::new(), Some(now()));
            }
            job.save(&mut write).await?;
            want_scrub(&mut write).await?;
            // Whether a hold deferred it may be no officer's to know, so this does not say.
            let event = Event::anonymous("erasure.ran", "erasure", &RequestId::random());
            return write.commit(vec![event.about([resource(id)])]).await;
        }
    }

    async fn erase_in_documents(
        &self,
        job: &Job,
        words: &Arc<Words>,
        pass: &mut Pass<'_>,
    ) -> Result<()> {
        let (start, mut after) = (self.db.generation().await?.change, String::new());
        pass.deferred.clear();
        loop {
            let next = Filed::after(&mut *self.db.pool.acquire().await?, job.library(), &mut after)
                .await?;
            if next.is_empty() {
                break;
            }
            self.erase_in_these(job, words, &next, pass).await?;
        }
        // What was saved behind the walk.
        let changed = sqlx::query_scalar::<_, String>(
            "SELECT item_id FROM changes WHERE number > $1 AND item_id LIKE 'doc%'",
        );
        let changed = changed.bind(start).fetch_all(&self.db.pool).await?;
        let mut late = Filed::all(
            &mut *self.db.pool.acquire().await?,
            Vec::from_iter(changed.iter().map(String::as_str)),
        )
        .await?;
        late.retain(|filed| {
            job.library().is_none_or(|library| filed.home == *library)
                && !pass.deferred.contains(&filed.id)
        });
        self.erase_in_these(job, words, &late, pass).await
    }

    async fn erase_in_these(
        &self,
        job: &Job,
        words: &Arc<Words>,
        documents: &[Filed],
        pass: &mut Pass<'_>,
    ) -> Result<()> {
        let found = sightings(&mut *self.db.pool.acquire().await?, words, documents).await?;
        let by_document = Vec::from_iter(found.chunk_by(|a, b| a.document == b.document));
        for some in by_document.chunks(DOCUMENTS_PER_WRITE) {
            let (mut write, mut rubble) = (self.db.write().await?, Rubble::default());
            for found in some {
                Box::pin(pass.erase_in(&mut write, (job, words), found, &mut rubble)).await?;
            }
            rubble.clear(&mut write, self.db.dialect).await?;
            write.commit(Vec::new()).await?;
        }
        Ok(())
    }
}
