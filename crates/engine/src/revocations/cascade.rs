//! Takes each cascade through its planes, a chunk at a time.

use std::time::Duration;

use sqlx::AnyConnection;

use super::record::Progress;
use super::{Cascade, Plane, PlaneState};
use crate::audit::{Event, resource};
use crate::cache::Kept;
use crate::clock::now;
use crate::db::Write;
use crate::feedback::erase_feedback;
use crate::notes::{Record, retire};
use crate::{DocumentId, Engine, Observer, RequestId, Result, RevocationId};

/// Small enough that a search's audit event never waits long behind one.
pub(super) const CHUNK: usize = 100;
/// Another process's writes wait by polling, and need a gap to get in.
const GAP: Duration = Duration::from_millis(10);

/// The next notes of some kinds that rest on a document.
pub(super) async fn next_notes(
    connection: &mut AnyConnection,
    document: &DocumentId,
    (after, are_memories): (&str, bool),
) -> Result<Vec<String>> {
    let find = sqlx::query_scalar(
        "SELECT note_id FROM note_sources WHERE document_id = $1 AND note_id > $2
         AND CASE WHEN note_id LIKE 'mem%' THEN 1 ELSE 0 END = $3 ORDER BY note_id LIMIT $4",
    );
    let find = find.bind(document.as_str()).bind(after).bind(i64::from(are_memories));
    Ok(find.bind(CHUNK as i64).fetch_all(connection).await?)
}

async fn delete(
    write: &mut Write,
    statement: &'static str,
    document: &DocumentId,
) -> Result<usize> {
    let done = sqlx::query(statement).bind(document.as_str()).execute(write.connection()).await?;
    Ok(done.rows_affected().try_into()?)
}

/// Does one chunk of any plane but the memories. Gives how many items it took away, or `None` once
/// none is left.
async fn chunk(
    write: &mut Write,
    document: &DocumentId,
    progress: &mut Progress,
) -> Result<Option<usize>> {
    let mut count = 0;
    match progress.plane {
        Plane::Memories => {}
        Plane::LibraryEntries => {
            let guests = "DELETE FROM library_entries WHERE document_id = $1
                AND library_id NOT IN (SELECT library_id FROM documents WHERE id = $1)";
            count += delete(write, guests, document).await?;
            count +=
                delete(write, "DELETE FROM agent_grants WHERE document_id = $1", document).await?;
            write.directory_changed();
            write.document_changed(document);
        }
        // An answer that was built on another, or given through a link, has that one's sources too.
        Plane::Delivery => {
            let resting = "id IN (SELECT answer_id FROM kept_answer_sources WHERE document_id = $1 LIMIT 100)";
            for kept in Kept::select(write.connection(), resting, document.as_str()).await? {
                kept.delete(write).await?;
                count += 1;
            }
            count += delete(write, "DELETE FROM share_documents WHERE document_id = $1", document)
                .await?;
        }
        Plane::RankingSignals => {
            let find = sqlx::query_scalar::<_, String>(
                "SELECT feedback_id FROM feedback_sources WHERE document_id = $1 LIMIT $2",
            );
            for id in find
                .bind(document.as_str())
                .bind(CHUNK as i64)
                .fetch_all(write.connection())
                .await?
            {
                erase_feedback(write, &id).await?;
                count += 1;
            }
            delete(write, "DELETE FROM document_uses WHERE document_id = $1", document).await?;
        }
        Plane::App => {
            let ids = next_notes(write.connection(), document, (&progress.after, false)).await?;
            ids.last().into_iter().for_each(|last| progress.after.clone_from(last));
            count += ids.len();
            let notes =
                Record::find(write.connection(), ids.into_iter().map(Into::into).collect()).await?;
            retire(write, notes).await?;
            let sides = "DELETE FROM contradictions WHERE first_id = $1 OR second_id = $1";
            count += delete(write, sides, document).await?;
        }
    }
    Ok((count > 0).then_some(count))
}

impl Cascade {
    fn event(&self, action: &str) -> Event {
        let cause = self.exclusion.as_ref().map_or_else(|| resource(&self.id), resource);
        Event::anonymous(action, "cascade", &RequestId::random())
            .about([resource(&self.document), cause])
    }

    /// Saves how far a plane has come, and commits.
    pub(super) async fn advance(mut self, mut write: Write, progress: Progress) -> Result<()> {
        let (planes, plane) = (&mut self.content.planes, progress.plane);
        let is_completed = progress.state == PlaneState::Completed;
        planes.iter_mut().filter(|own| own.plane == plane).for_each(|own| *own = progress.clone());
        let is_last = planes.iter().all(|own| own.state == PlaneState::Completed);
        self.content.completed = is_last.then(now);
        self.save(&mut write).await?;
        let subject = if self.exclusion.is_some() { "exclusion" } else { "revocation" };
        let events = [
            (is_completed, format!("{subject}.plane.{plane}")),
            (is_last, format!("{subject}.complete")),
        ];
        write
            .commit(events.iter().filter(|one| one.0).map(|one| self.event(&one.1)).collect())
            .await
    }

    pub(super) fn progress(&self, plane: Plane) -> Option<Progress> {
        let mut planes = self.content.planes.iter();
        planes.find(|own| own.plane == plane && own.state != PlaneState::Completed).cloned()
    }
}

impl Engine {
    /// A blocked plane holds up no other.
    pub(crate) async fn run_cascades(&self) -> Result<()> {
        let pending = || {
            sqlx::query_scalar::<_, String>(
                "SELECT id FROM cascades WHERE is_done = 0 ORDER BY exclusion_id, created",
            )
        };
        if pending().fetch_optional(&self.db.pool).await?.is_none() {
            return Ok(());
        }
        self.in_turn("cascade", async {
            for id in pending().fetch_all(&self.db.pool).await?.into_iter().map(RevocationId::from)
            {
                Box::pin(self.find_recipients(&id)).await?;
                while Box::pin(self.judge_memories(&id)).await? {
                    tokio::time::sleep(GAP).await;
                }
                for &plane in &Plane::ALL[1..] {
                    while Box::pin(self.step(&id, plane)).await? {
                        tokio::time::sleep(GAP).await;
                    }
                }
            }
            Ok(())
        })
        .await
    }

    /// Gives whether there is more to do.
    async fn step(&self, id: &RevocationId, plane: Plane) -> Result<bool> {
        let mut write = self.db.write().await?;
        let cascade = Cascade::find(write.connection(), id).await?;
        let Some(mut progress) = cascade.progress(plane) else { return Ok(false) };
        if let Some(count) = chunk(&mut write, &cascade.document, &mut progress).await? {
            progress.removed += count;
            return cascade.advance(write, progress).await.map(|()| true);
        }
        if plane == Plane::App {
            drop(write);
            self.update_index(&Observer::silent()).await?;
            write = self.db.write().await?;
        }
        let cascade = Cascade::find(write.connection(), id).await?;
        progress.state = PlaneState::Completed;
        if cascade.progress(plane).is_some() {
            cascade.advance(write, progress).await?;
        }
        Ok(false)
    }
}
