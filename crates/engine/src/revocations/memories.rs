//! The first plane. A memory comes back if the judge finds it in the words of its other sources.

use std::collections::HashMap;

use vouchsafe_grounding::{Asked, Source, Support, check};

use super::cascade::next_notes;
use super::{Cascade, Plane, PlaneState};
use crate::notes::{Record, retire};
use crate::{DocumentId, Engine, Result, RevocationId};

/// So that a killed process loses little of the judge's work.
const JUDGED_PER_CHUNK: usize = 16;

/// The words that it rests on elsewhere, and that still stand. The rest of those documents may be
/// masked for its readers, and so cannot count.
fn other_words(memory: &Record, lost: &DocumentId) -> Option<String> {
    let spans = memory.facts.sources.iter().zip(&memory.anchors);
    let standing = spans.filter(|(source, _)| source.pinned.id != *lost && !source.has_changed);
    let quotes = Vec::from_iter(standing.map(|(_, anchor)| anchor.quote.as_str()));
    (!quotes.is_empty() && !memory.facts.is_retired).then(|| quotes.join("\n\n"))
}

fn without(mut memory: Record, lost: &DocumentId) -> Record {
    let spans = std::mem::take(&mut memory.facts.sources)
        .into_iter()
        .zip(std::mem::take(&mut memory.anchors));
    (memory.facts.sources, memory.anchors) =
        spans.filter(|(source, _)| source.pinned.id != *lost).unzip();
    memory.facts.touch();
    memory
}

impl Engine {
    /// Does one chunk. Gives whether there is more that can be done now.
    pub(super) async fn judge_memories(&self, id: &RevocationId) -> Result<bool> {
        let mut connection = self.db.pool.acquire().await?;
        let cascade = Cascade::find(&mut connection, id).await?;
        let (Some(before), lost) = (cascade.progress(Plane::Memories), cascade.document) else {
            return Ok(false);
        };
        let ids = next_notes(&mut connection, &lost, (&before.after, true)).await?;
        let values = |ids: &[String]| ids.iter().map(|id| id.as_str().into()).collect();
        let found = Record::find(&mut connection, values(&ids)).await?.into_iter();
        drop(connection);
        let mut found =
            HashMap::<_, _>::from_iter(found.map(|memory| (memory.facts.id.to_string(), memory)));
        let (mut taken, mut doubtful, mut claims) = (Vec::new(), Vec::new(), Vec::new());
        for id in ids {
            if let Some(memory) = found.remove(&id)
                && let Some(words) = other_words(&memory, &lost)
            {
                doubtful.push((memory.facts.id, memory.facts.updated));
                claims.push((memory.text, words));
            }
            taken.push(id);
            if claims.len() == JUDGED_PER_CHUNK {
                break;
            }
        }
        let verdicts = self.judging(claims, |(claim, words), models| {
            check(
                Asked { claim, ..Asked::default() },
                &Source::new("", words.clone(), true),
                models,
            )
            .support
        });
        let verdicts = HashMap::<_, _>::from_iter(doubtful.into_iter().zip(verdicts.await?));

        let mut write = self.db.write().await?;
        let (cascade, mut progress) =
            (Cascade::find(write.connection(), id).await?, before.clone());
        if cascade.progress(Plane::Memories).as_ref() != Some(&before) {
            return Ok(true);
        }
        let (mut unsupported, mut is_blocked) = (Vec::new(), false);
        for memory in Record::find(write.connection(), values(&taken)).await? {
            let verdict = verdicts.get(&(memory.facts.id.clone(), memory.facts.updated));
            match (other_words(&memory, &lost), verdict) {
                (Some(_), Some(Some(Support::Entails))) => {
                    without(memory, &lost).save(&mut write).await?;
                    progress.kept += 1;
                }
                (Some(_), Some(None)) => is_blocked = true,
                // Another cascade has just changed it.
                (Some(_), None) => return Ok(true),
                _ if memory.facts.is_retired => {}
                _ => unsupported.push(memory),
            }
        }
        progress.removed += unsupported.len();
        retire(&mut write, unsupported).await?;
        progress.state = match taken.pop() {
            _ if is_blocked => PlaneState::Blocked,
            Some(last) => {
                progress.after = last;
                PlaneState::Pending
            }
            None => PlaneState::Completed,
        };
        let has_more = progress.state == PlaneState::Pending;
        if progress != before {
            cascade.advance(write, progress).await?;
        }
        Ok(has_more)
    }
}
