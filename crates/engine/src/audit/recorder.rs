//! Records reads and denials. Concurrent requests share one commit.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;
use tokio::sync::{mpsc, oneshot};

use super::{Event, resource};
use crate::access::{AccessSet, Readable, SeenNote};
use crate::db::{Db, Generation};
use crate::{Engine, Error, RequestId, Result, Session};

const REQUESTS_PER_COMMIT: usize = 256;

type Waiting = (Vec<Event>, oneshot::Sender<Result<Generation, String>>);

#[derive(Clone)]
pub(crate) struct Recorder {
    queue: mpsc::Sender<Waiting>,
    /// Its last commit failed.
    is_failing: Arc<AtomicBool>,
}

impl Recorder {
    /// Commits in a task of its own, so that a caller who hangs up cannot cut a commit short.
    pub(crate) fn start(db: Db) -> Self {
        let (sender, mut queue) = mpsc::channel::<Waiting>(4 * REQUESTS_PER_COMMIT);
        let recorder = Self { queue: sender, is_failing: Arc::default() };
        let is_failing = Arc::clone(&recorder.is_failing);
        tokio::spawn(async move {
            let mut batch = Vec::new();
            while queue.recv_many(&mut batch, REQUESTS_PER_COMMIT).await > 0 {
                let (events, callers): (Vec<_>, Vec<_>) = batch.drain(..).unzip();
                let events = events.into_iter().flatten().collect();
                let outcome = async {
                    let write = db.write().await?;
                    let generation = write.generation();
                    write.commit(events).await.map(|()| generation)
                };
                let outcome = outcome.await.map_err(|error| error.to_string());
                is_failing.store(outcome.is_err(), Ordering::Relaxed);
                for caller in callers {
                    // A caller who has gone needs no answer.
                    let _ = caller.send(outcome.clone());
                }
            }
        });
        recorder
    }

    /// After a failure, as on a full disk, finds out whether events commit again. A server that is
    /// sent no requests would otherwise never learn.
    pub(crate) async fn try_again(&self) -> Result<()> {
        if !self.is_failing.load(Ordering::Relaxed) {
            return Ok(());
        }
        self.record(vec![Event::anonymous("audit.resume", "readiness", &RequestId::random())]).await
    }

    /// Returns once the events are on disk. They share a commit.
    pub(crate) async fn record(&self, events: Vec<Event>) -> Result<()> {
        self.record_at(events).await.map(drop)
    }

    /// Also gives the generation at which they committed.
    async fn record_at(&self, events: Vec<Event>) -> Result<Generation> {
        let stopped = || Error::Audit("the recorder has stopped".into());
        let (answer, outcome) = oneshot::channel();
        self.queue.send((events, answer)).await.map_err(|_| stopped())?;
        outcome.await.map_err(|_| stopped())?.map_err(Error::Audit)
    }
}

impl Engine {
    /// Records what is about to be sent, and says whether it still may be. If anything has changed
    /// since `planned` was decided, the documents are decided again.
    pub(crate) async fn record_sending(
        &self,
        session: &Session,
        planned: &AccessSet,
        documents: &[Readable<'_>],
        events: Vec<Event>,
    ) -> Result<bool> {
        self.record_giving(session, planned, documents, &[], events).await
    }

    /// For a read that does not start again by itself: it fails if the session has just lost any of
    /// these. The event gains the notes, and the rules that let the documents be read.
    pub(crate) async fn record_or_refuse(
        &self,
        (session, access): (&Session, &AccessSet),
        documents: &[Readable<'_>],
        notes: &[SeenNote<'_>],
        event: Event,
    ) -> Result<()> {
        let event = event
            .under(access.rules_behind(documents.iter().copied()))
            .adding(notes.iter().flat_map(SeenNote::resources));
        let is_sent = self.record_giving(session, access, documents, notes, vec![event]).await?;
        is_sent.then_some(()).ok_or_else(Error::changed_meanwhile)
    }

    /// As [`Engine::record_sending`], where notes leave too.
    pub(crate) async fn record_giving(
        &self,
        session: &Session,
        planned: &AccessSet,
        documents: &[Readable<'_>],
        notes: &[SeenNote<'_>],
        events: Vec<Event>,
    ) -> Result<bool> {
        if self.recorder.record_at(events).await? == planned.generation() {
            return Ok(true);
        }
        let in_matter = planned.active_matter().map(|matter| session.working_in(&matter.id));
        let asking = in_matter.as_ref().unwrap_or(session);
        let now = self.access(asking).await?;
        let lost = documents.iter().filter(|document| !document.still_holds_in(&now));
        let mut lost = Vec::from_iter(lost.map(|document| document.resource()));
        let is_lost = |note: &&SeenNote| {
            let again = now.note(asking, note.facts().id.as_str());
            !again.is_ok_and(|again| again.is_stale() == note.is_stale())
        };
        lost.extend(notes.iter().filter(is_lost).map(|note| resource(&note.facts().id)));
        if lost.is_empty() {
            return Ok(true);
        }
        let event = Event::new(session, "policy.recheck").denied("changed-before-sending");
        self.recorder.record(vec![event.about(lost)]).await.map(|()| false)
    }

    /// Runs a use case if the session has the capability for it and is within its limits. A refusal
    /// is recorded whole, and then returned with as much as the session may be told.
    pub(crate) async fn audited<T>(
        &self,
        mut attempt: Event,
        work: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let caller = attempt.caller.take();
        let admitted = match &caller {
            Some(session) => Box::pin(self.admit(session, &attempt.leaf.action)).await,
            None => Ok(()),
        };
        let outcome = match admitted {
            Ok(()) => work.await,
            Err(refusal) => {
                // Nothing was looked up, so the viewer could not tell if these name a hidden document.
                attempt.details.clear();
                attempt.leaf.commitments.clear();
                Err(refusal)
            }
        };
        if let Err(Error::Refused(refusal)) = &outcome {
            if !attempt.details.is_empty() {
                // What was asked for in vain may be a name that was erased.
                let privacy = &self.directory().await?.privacy;
                for detail in attempt
                    .details
                    .extract_if(.., |one| privacy.forbids_words(&one.value, |_| false))
                {
                    attempt.leaf.commitments.remove(&detail.name);
                }
            }
            self.recorder.record(vec![attempt.refused(refusal)]).await?;
        }
        outcome.map_err(|error| caller.iter().fold(error, |error, one| error.told_to(one.kind())))
    }

    /// Runs a use case that reads no document, and records what it returns or that it was refused.
    pub(crate) async fn audited_read<T: Serialize>(
        &self,
        session: &Session,
        action: &str,
        work: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let data = self.audited(Event::new(session, action), work).await?;
        let event = Event::new(session, action).returning(&data)?;
        self.recorder.record(vec![event]).await?;
        Ok(data)
    }
}
