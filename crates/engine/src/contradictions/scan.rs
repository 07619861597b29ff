//! Compares each sentence of the new and changed documents with those of all the others.
//!
//! The changed ones are held in memory, a batch at a time, and the rest are read past them. No
//! search is used, since its first few results would depend on documents that are hidden.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;
use vouchsafe_grounding::{Statement, Statements};
use vouchsafe_models::Pace;

use super::{Candidate, Finder, Side, is_in_use, may_conflict};
use crate::access::{Entry, Everything};
use crate::audit::Event;
use crate::db::select_in;
use crate::engine::blocking;
use crate::verify::Excerpt;
use crate::{Engine, Error, Result, Session};

/// About 60 MB.
const BATCH_SENTENCES: usize = 100_000;
const READ_AT_ONCE: usize = 32;
const JUDGED_AT_ONCE: usize = 32;
const IDLE: Duration = Duration::from_secs(2);
const AFTER_FAILURE: Duration = Duration::from_secs(300);

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Scanned {
    /// Those that were new or had changed.
    pub documents: usize,
    /// Pairs of sentences that were on the same subject.
    pub pairs: usize,
    /// Contradictions that were not known before.
    pub found: usize,
}

type Sentences = Vec<(Arc<Entry>, Vec<(Side, Statement)>)>;

impl Engine {
    /// A server's background work.
    pub async fn keep_finding_contradictions(&self) {
        loop {
            let start = Instant::now();
            let pause = match self.scan(None).await {
                // Each pass reads every document, so a large collection is read less often.
                Ok(_) => IDLE.max(start.elapsed().min(Duration::from_secs(600))),
                Err(error) => {
                    tracing::warn!("cannot look for contradictions: {error}");
                    AFTER_FAILURE
                }
            };
            tokio::time::sleep(pause).await;
        }
    }

    pub async fn scan_for_contradictions(&self, session: &Session) -> Result<Scanned> {
        self.audited(Event::new(session, "contradiction.scan"), async {
            // The counts are of all documents.
            session.require_operator()?;
            let scanned = self.scan(Some(session)).await?;
            self.recorder
                .record(vec![Event::new(session, "contradiction.scan").returning(&scanned)?])
                .await?;
            Ok(scanned)
        })
        .await
    }

    async fn scan(&self, session: Option<&Session>) -> Result<Scanned> {
        let done = || {
            sqlx::query_scalar::<_, i64>("SELECT last_change FROM contradiction_scan")
                .fetch_one(&self.db.pool)
        };
        let mut scanned = Scanned::default();
        if done().await? == self.db.generation().await?.change {
            return Ok(scanned);
        }
        let _turn = self.folder.lock("contradictions").await?;
        let everything = self.everything().await?;
        let changed =
            sqlx::query_scalar("SELECT item_id FROM changes WHERE number > $1").bind(done().await?);
        let changed = HashSet::<String>::from_iter(changed.fetch_all(&self.db.pool).await?);
        let in_use = everything.documents().filter(|entry| is_in_use(entry)).cloned().map(Arc::new);
        let (mut left, mut others): (Vec<_>, Vec<_>) =
            in_use.partition(|entry| changed.contains(entry.id.as_str()));
        scanned.documents = left.len();

        // Each batch meets itself, the unchanged documents, and the batches before it.
        while !left.is_empty() {
            let (mut batch, mut members, mut pairs) =
                (Statements::default(), Vec::new(), Vec::new());
            while batch.count() < BATCH_SENTENCES && !left.is_empty() {
                let some = left.split_off(left.len().saturating_sub(READ_AT_ONCE));
                let read = self.sentences_of(&some).await?;
                (batch, pairs) = meet(&everything, (batch, pairs), read, true).await?;
                members.extend(some);
            }
            for some in others.chunks(READ_AT_ONCE) {
                (batch, pairs) =
                    meet(&everything, (batch, pairs), self.sentences_of(some).await?, false)
                        .await?;
            }
            others.extend(members);
            scanned.pairs += pairs.len();
            while !pairs.is_empty() {
                let some = pairs.split_off(pairs.len().saturating_sub(JUDGED_AT_ONCE));
                for outcome in self.judge_and_record(some, Finder::Scan(session)).await? {
                    scanned.found += usize::from(
                        outcome.ok_or_else(|| Error::Model("the judge cannot be loaded".into()))?,
                    );
                }
            }
        }
        let mut write = self.db.write().await?;
        let advance = sqlx::query("UPDATE contradiction_scan SET last_change = $1");
        advance.bind(everything.last_change()).execute(write.connection()).await?;
        write.commit(Vec::new()).await.map(|()| scanned)
    }

    /// A document that has changed since the catalog was read is left for the next pass.
    async fn sentences_of(&self, entries: &[Arc<Entry>]) -> Result<Sentences> {
        let find = "SELECT d.id, d.version, v.text FROM documents d
            JOIN versions v ON v.document_id = d.id AND v.number = d.version WHERE d.id IN {list}";
        let ids = entries.iter().map(|entry| entry.id.as_str().into()).collect();
        let texts =
            select_in::<(String, i64, String)>(&mut *self.db.pool.acquire().await?, find, ids)
                .await?;
        let texts = Vec::from_iter(texts.into_iter().filter_map(|(id, version, text)| {
            let entry = entries
                .iter()
                .find(|entry| entry.id.as_str() == id && i64::from(entry.version) == version)?;
            Some((Arc::clone(entry), text))
        }));
        let read = |(entry, text): &(Arc<Entry>, String)| {
            let own = Excerpt::all_of(&entry.title, entry.format(), text).flat_map(|excerpt| {
                let placed =
                    |one: Statement| (Side::of(entry, &excerpt, &(one.at..one.at + 1)), one);
                Vec::from_iter(excerpt.source.statements().map(placed))
            });
            (Arc::clone(entry), own.collect())
        };
        blocking(move || {
            Pace::Idle.each(&texts, read).map_err(|error| Error::Internal(error.to_string()))
        })
        .await
    }
}

type Meeting = (Statements<(Arc<Entry>, Side)>, Vec<Candidate>);

/// Adds the pairs that these documents make with the batch, which they may then join.
async fn meet(
    everything: &Everything,
    (mut batch, mut pairs): Meeting,
    read: Sentences,
    joins: bool,
) -> Result<Meeting> {
    let everything = everything.clone();
    blocking(move || {
        for (entry, own) in read {
            for (side, one) in &own {
                for ((other, their_side), theirs) in batch.against(one) {
                    if may_conflict(everything.directory(), [&entry, other]) {
                        let sides = [(side, one, &entry), (their_side, theirs, other)];
                        pairs.push(Candidate::new(sides.map(|(side, one, entry)| {
                            (side.clone(), one.clone(), entry.resource())
                        })));
                    }
                }
            }
            own.into_iter()
                .filter(|_| joins)
                .for_each(|(side, one)| batch.add((Arc::clone(&entry), side), one));
        }
        Ok((batch, pairs))
    })
    .await
}
