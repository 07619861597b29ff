//! Erases words from annotations, messages and memories.

use std::collections::HashSet;
use std::sync::Arc;

use vouchsafe_extract::redaction::MASK;

use super::{ErasureMode, Job, Words};
use crate::db::{Write, select_in};
use crate::holds::held_notes;
use crate::notes::{NoteKind, Record, erase};
use crate::{Engine, LibraryId, Result};

/// Gives whether anything changed.
pub(super) fn erase_anchors(note: &mut Record, words: &Words) -> bool {
    let erase = |any, anchor: &mut vouchsafe_extract::Anchor| {
        any | anchor.erase(|text| words.ranges(text), |word| words.has_fragment(word))
    };
    note.anchors.iter_mut().fold(false, erase)
}

/// Those of these notes that rest on a library's documents, or were written in it.
async fn within(write: &mut Write, ids: Vec<String>, library: &LibraryId) -> Result<Vec<String>> {
    let values = || ids.iter().map(|id| id.as_str().into()).collect();
    let homes = "SELECT s.note_id, d.library_id FROM note_sources s JOIN documents d ON d.id = s.document_id
        WHERE s.note_id IN {list}";
    let mut homes: Vec<(String, String)> = select_in(write.connection(), homes, values()).await?;
    let notes = Record::find(write.connection(), values()).await?.into_iter();
    homes.extend(
        notes.filter_map(|note| Some((note.facts.id.to_string(), note.facts.matter?.to_string()))),
    );
    homes.retain(|(_, home)| home == library.as_str());
    Ok(ids.into_iter().filter(|id| homes.iter().any(|(own, _)| own == id)).collect())
}

/// An answer's checks quote its sources by their place, so it goes whole rather than be masked. Gives
/// whether the message had one that is gone now.
async fn erase_message(
    write: &mut Write,
    id: &str,
    words: &Words,
    mode: ErasureMode,
) -> Result<bool> {
    let find = sqlx::query_as::<_, (String, String, String)>(
        "SELECT conversation_id, question, answer FROM messages WHERE id = $1",
    );
    let Some((conversation, mut question, mut answer)) =
        find.bind(id).fetch_optional(write.connection()).await?
    else {
        return Ok(false);
    };
    words.mask(&mut question);
    if mode == ErasureMode::Purge {
        question = MASK.into();
        let title = sqlx::query("UPDATE conversations SET title = $1 WHERE titled_by = $2");
        title.bind(MASK).bind(id).execute(write.connection()).await?;
    } else {
        // A title is the start of a question, and may end within the name.
        let title = sqlx::query("UPDATE conversations SET title = $1 WHERE titled_by = $2");
        let start = String::from_iter(
            question.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(120),
        );
        title.bind(start).bind(id).execute(write.connection()).await?;
    }
    if mode == ErasureMode::Purge || words.are_in_stored(&answer) {
        answer.clear();
    }
    let update = sqlx::query("UPDATE messages SET question = $1, answer = $2 WHERE id = $3");
    update.bind(question).bind(answer.as_str()).bind(id).execute(write.connection()).await?;
    write.item_changed(&conversation);
    Ok(answer.is_empty())
}

impl Engine {
    /// Gives the ids of the notes that have the words and are held.
    pub(super) async fn erase_in_notes(
        &self,
        job: &Job,
        words: &Arc<Words>,
    ) -> Result<Vec<String>> {
        let mut ids =
            self.rows_with(words, "notes", "id", &["question", "text", "anchors"]).await?;
        ids.extend(self.rows_with(words, "messages", "id", &["question", "answer"]).await?);
        ids.sort_unstable();
        ids.dedup();
        let mut deferred = Vec::new();
        for ids in ids.chunks(100) {
            let mut write = self.db.write().await?;
            let ids = match job.library() {
                Some(library) => within(&mut write, ids.to_vec(), library).await?,
                None => ids.to_vec(),
            };
            let held = held_notes(write.connection(), &ids).await?.into_iter();
            let held = HashSet::<_>::from_iter(held.map(|(note, _)| note.facts.id.to_string()));
            for id in ids.iter().filter(|id| !held.contains(*id)) {
                let has_lost_answer =
                    erase_message(&mut write, id, words, job.content.mode).await?;
                let Some(mut note) =
                    Record::find(write.connection(), vec![id.as_str().into()]).await?.pop()
                else {
                    continue;
                };
                let is_said = words.mask(&mut note.question) | words.mask(&mut note.text);
                erase_anchors(&mut note, words);
                // A memory with a mask in it would say nothing.
                if has_lost_answer
                    || (is_said
                        && (job.content.mode == ErasureMode::Purge
                            || note.facts.kind == NoteKind::Memory))
                {
                    erase(&mut write, std::slice::from_ref(id)).await?;
                } else {
                    note.facts.touch();
                    note.save(&mut write).await?;
                }
            }
            write.commit(Vec::new()).await?;
            deferred.extend(held);
        }
        deferred.sort_unstable();
        Ok(deferred)
    }
}
