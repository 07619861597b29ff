//! Stores changes to documents, many to a transaction. No version is ever overwritten.

use std::sync::Arc;

use jiff::Timestamp;
use sha2::{Digest, Sha256};
use vouchsafe_extract::Document;

use super::renditions::{NewPassage, renditions};
use crate::audit::{Event, Resource, resource};
use crate::db::{Rows, Value, Write, select_in};
use crate::{DocumentId, LibraryId, Rendition, Result, Session};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Live,
    /// Its access cannot be told, so nobody reads it.
    Quarantined,
    /// Its file is gone. It keeps its id and versions, and returns if the file does.
    Removed,
}

impl State {
    fn as_str(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Quarantined => "quarantined",
            Self::Removed => "removed",
        }
    }

    pub(crate) fn of(text: &str) -> Self {
        [Self::Live, Self::Removed]
            .into_iter()
            .find(|state| state.as_str() == text)
            .unwrap_or(Self::Quarantined)
    }
}

/// A file's content as read, with the hashes that tell whether it has changed.
pub(crate) struct Version {
    pub(crate) document: Document,
    pub(crate) state: State,
    pub(crate) fingerprint: [u8; 32],
    pub(crate) text_hash: [u8; 32],
    original: Vec<u8>,
    original_hash: [u8; 32],
    governance: String,
}

/// A version, cut into passages. That is the slow step, so it is done before the write begins.
pub(crate) struct NewVersion(Version, Vec<(Rendition, Vec<NewPassage>)>);

pub(crate) struct Change {
    pub(crate) id: DocumentId,
    pub(crate) action: &'static str,
    pub(crate) path: String,
    pub(crate) origin: Arc<str>,
    pub(crate) state: State,
    /// The number of `content` if there is any, and otherwise that of the last version.
    pub(crate) number: u32,
    pub(crate) content: Option<NewVersion>,
}

impl Version {
    pub(crate) fn new(document: Document, original: Vec<u8>, quarantined: bool) -> Result<Self> {
        let state = if quarantined { State::Quarantined } else { State::Live };
        let governance = serde_json::to_string(&document.governance)?;
        let original_hash: [u8; 32] = Sha256::digest(&original).into();
        let fingerprint = Sha256::new()
            .chain_update(original_hash)
            .chain_update(&governance)
            .chain_update(state.as_str());
        Ok(Self {
            fingerprint: fingerprint.finalize().into(),
            text_hash: Sha256::digest(&document.text).into(),
            document,
            state,
            original,
            original_hash,
            governance,
        })
    }

    pub(crate) fn cut(self) -> NewVersion {
        let renditions =
            if self.state == State::Live { renditions(&self.document) } else { Vec::new() };
        NewVersion(self, renditions)
    }
}

/// Stores the changes, and commits them with their events.
pub(crate) async fn store(
    mut write: Write,
    session: &Session,
    library: &LibraryId,
    changes: Vec<Change>,
) -> Result<()> {
    for statement in [
        "DELETE FROM passages WHERE rendition IN (SELECT first_passage FROM renditions WHERE document_id IN {list})",
        "DELETE FROM renditions WHERE document_id IN {list}",
    ] {
        let had_any = changes.iter().filter(|change| change.number > 1 || change.content.is_none());
        let ids = had_any.map(|change| change.id.as_str().into()).collect();
        select_in::<()>(write.connection(), statement, ids).await?;
    }

    // Whatever is written at the same path later must not inherit who this was shared with.
    let removed = || changes.iter().filter(|change| change.state == State::Removed);
    for statement in [
        "DELETE FROM agent_grants WHERE document_id IN {list}",
        "DELETE FROM library_entries WHERE document_id IN {list}",
    ] {
        let ids = removed().map(|change| change.id.as_str().into()).collect();
        select_in::<()>(write.connection(), statement, ids).await?;
    }
    if removed().next().is_some() {
        write.directory_changed();
    }

    let mut tables = Tables::new();
    let mut events = Vec::new();
    let now = format!("{:.3}", Timestamp::now());
    for Change { id, action, path, origin, state, number, content } in changes {
        write.document_changed(&id);
        let key = || Value::from(id.as_str());
        let fingerprint = content.as_ref().map_or_else(Vec::new, |new| new.0.fingerprint.to_vec());
        let classification =
            content.as_ref().map(|new| new.0.document.governance.classification.to_string());
        let mut event = Event::new(session, action)
            .about([
                Resource { version: Some(number), classification, ..resource(&id) },
                resource(library),
            ])
            .detail("path", &path);
        tables.documents.push([
            key(),
            library.as_str().into(),
            path.as_str().into(),
            state.as_str().into(),
            number.into(),
            (*origin).into(),
            fingerprint.into(),
        ]);
        if let Some(NewVersion(version, renditions)) = content {
            event = event.detail("content_hash", hex::encode(version.original_hash));
            tables.entries.push([key(), library.as_str().into(), session.user.as_str().into()]);
            tables.originals.push([version.original_hash.into(), version.original.into()]);
            tables.versions.push([
                key(),
                number.into(),
                path.into(),
                version.document.title.into(),
                version.governance.into(),
                version.document.format.as_str().into(),
                session.user.as_str().into(),
                now.as_str().into(),
                version.original_hash.into(),
                version.text_hash.into(),
                version.document.text.into(),
            ]);
            for (kind, passages) in renditions {
                let ids = write.new_passage_ids(passages.len())?;
                let first = ids.start;
                tables.renditions.push([
                    first.into(),
                    (ids.end - first).into(),
                    key(),
                    number.into(),
                    kind.as_str().into(),
                ]);
                for (id, NewPassage { range, headings, text, input_hash }) in ids.zip(passages) {
                    let (start, end) =
                        (i64::try_from(range.start)?.into(), i64::try_from(range.end)?.into());
                    tables.passages.push([
                        id.into(),
                        first.into(),
                        input_hash.into(),
                        start,
                        end,
                        headings.into(),
                        text.into(),
                    ]);
                }
            }
        }
        events.push(event);
    }
    tables.insert(&mut write).await?;
    write.commit(events).await
}

struct Tables {
    documents: Rows<7>,
    entries: Rows<3>,
    originals: Rows<2>,
    versions: Rows<11>,
    renditions: Rows<5>,
    passages: Rows<7>,
}

impl Tables {
    fn new() -> Self {
        Self {
            documents: Rows::new(
                "INSERT INTO documents (id, library_id, path, state, version, origin, fingerprint) VALUES {rows}
                 ON CONFLICT (id) DO UPDATE SET path = excluded.path, state = excluded.state,
                    version = excluded.version, origin = excluded.origin, fingerprint = excluded.fingerprint",
            ),
            entries: Rows::new(
                "INSERT INTO library_entries (document_id, library_id, added_by) VALUES {rows} ON CONFLICT DO NOTHING",
            ),
            originals: Rows::new("INSERT INTO originals (hash, bytes) VALUES {rows} ON CONFLICT DO NOTHING"),
            versions: Rows::new(
                "INSERT INTO versions (document_id, number, path, title, governance, format, author_id,
                    created_at, original, text_hash, text) VALUES {rows}",
            ),
            renditions: Rows::new(
                "INSERT INTO renditions (first_passage, passages, document_id, version, kind) VALUES {rows}",
            ),
            passages: Rows::new(
                "INSERT INTO passages (id, rendition, input_hash, range_start, range_end, headings, text)
                 VALUES {rows}",
            ),
        }
    }

    /// In the order that the foreign keys need.
    async fn insert(self, write: &mut Write) -> Result<()> {
        self.documents.insert(write.connection()).await?;
        self.entries.insert(write.connection()).await?;
        self.originals.insert(write.connection()).await?;
        self.versions.insert(write.connection()).await?;
        self.renditions.insert(write.connection()).await?;
        self.passages.insert(write.connection()).await
    }
}
