//! A file that is renamed and edited at once is a new document. Its annotations and memories go
//! with it, if that shows them to nobody new.

use std::collections::BTreeMap;

use super::{Record, follow_spans};
use crate::access::Past;
use crate::db::{Value, Write, select_in};
use crate::documents::Likeness;
use crate::{DocumentId, LibraryId, Result};

/// `arrivals` are the files that were just stored for the first time.
pub(crate) async fn follow_renames(
    write: &mut Write,
    library: &LibraryId,
    arrivals: Vec<Value>,
) -> Result<()> {
    if arrivals.is_empty() {
        return Ok(());
    }
    let gone = sqlx::query_as::<_, (String, String)>(
        "SELECT d.id, v.text FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
         WHERE d.id IN (SELECT document_id FROM note_sources WHERE note_id NOT LIKE 'msg%')
           AND d.library_id || '' = $1 AND d.state = 'removed' ORDER BY d.id",
    );
    let gone = gone.bind(library.as_str()).fetch_all(write.connection()).await?;
    if gone.is_empty() {
        return Ok(());
    }
    let (mut likeness, mut heirs) = (Likeness::default(), BTreeMap::<_, (f32, DocumentId)>::new());
    gone.into_iter().for_each(|(id, text)| likeness.add(&text, DocumentId::from(id)));
    let texts = "SELECT document_id, text FROM versions WHERE document_id IN {list} ORDER BY path";
    for (id, text) in select_in::<(String, String)>(write.connection(), texts, arrivals).await? {
        for (old, share) in likeness.alike(&text) {
            if heirs.get(old).is_none_or(|(best, _)| share > *best) {
                heirs.insert(old, (share, id.clone().into()));
            }
        }
    }
    for (old, (_, new)) in heirs {
        let pasts = Past::of_all(write.connection(), [old, &new]).await?;
        let Some((before, [now])) = pasts.get(old).zip(pasts.get(&new).map(Vec::as_slice)) else {
            continue;
        };
        if before.iter().all(|past| past.is_as_open_as(now, library)) {
            move_notes(write, old, &new).await?;
        }
    }
    Ok(())
}

async fn move_notes(write: &mut Write, old: &DocumentId, new: &DocumentId) -> Result<()> {
    let find =
        "SELECT note_id FROM note_sources WHERE document_id = $1 AND note_id NOT LIKE 'msg%'";
    let ids: Vec<String> =
        sqlx::query_scalar(find).bind(old.as_str()).fetch_all(write.connection()).await?;
    for mut note in
        Record::find(write.connection(), ids.into_iter().map(Into::into).collect()).await?
    {
        for source in note.facts.sources.iter_mut().filter(|source| source.pinned.id == *old) {
            (source.pinned.id, source.pinned.version) = (new.clone(), 1);
        }
        note.save(write).await?;
    }
    follow_spans(write, vec![new.as_str().into()]).await
}
