//! Stores changes to documents, many to a transaction. No version is ever overwritten.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;
use sha2::{Digest, Sha256};
use vouchsafe_extract::Document;

use super::Images;
use super::inherit::inherited_standings;
use super::links::{LinkRows, links_in};
use super::renditions::{NewPassage, RenditionRows, full_rendition, metadata_rendition};
use crate::audit::{Event, Resource, resource};
use crate::db::{Rows, Value, Write, select_in};
use crate::governance::Standing;
use crate::{AiAccess, DocumentId, LibraryId, Rendition, Result, Session};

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
    /// Each with its name and hash.
    images: Vec<(String, [u8; 32], Vec<u8>)>,
}

/// A version, cut into passages. That is the slow step, so it is done before the write begins.
pub(crate) struct NewVersion {
    pub(super) version: Version,
    passages: Vec<NewPassage>,
    links: BTreeSet<String>,
}

pub(crate) struct Change {
    pub(crate) id: DocumentId,
    pub(crate) action: &'static str,
    pub(crate) path: String,
    pub(crate) origin: Arc<str>,
    pub(crate) state: State,
    /// The number of `content` if there is any, and otherwise that of the last version.
    pub(crate) number: u32,
    pub(crate) content: Option<NewVersion>,
    /// A page of the app brings its own standing and event. A file inherits its last version's
    /// standing, and its event is `action`.
    pub(crate) decided: Option<Box<(Standing, Event)>>,
}

impl Version {
    pub(crate) fn new(
        document: Document,
        original: Vec<u8>,
        images: Images,
        quarantined: bool,
    ) -> Result<Self> {
        let state = if quarantined { State::Quarantined } else { State::Live };
        let governance = serde_json::to_string(&document.governance)?;
        let original_hash: [u8; 32] = Sha256::digest(&original).into();
        let hashed = |(name, bytes)| (name, Sha256::digest(&bytes).into(), bytes);
        let images: Vec<(String, [u8; 32], Vec<u8>)> = images.0.into_iter().map(hashed).collect();
        let mut fingerprint = Sha256::new()
            .chain_update(original_hash)
            .chain_update(&governance)
            .chain_update(state.as_str());
        images.iter().for_each(|(_, hash, _)| fingerprint.update(hash));
        Ok(Self {
            images,
            fingerprint: fingerprint.finalize().into(),
            text_hash: Sha256::digest(&document.text).into(),
            document,
            state,
            original,
            original_hash,
            governance,
        })
    }

    pub(super) fn image_hashes(&self) -> BTreeSet<Vec<u8>> {
        self.images.iter().map(|(_, hash, _)| hash.to_vec()).collect()
    }

    /// About how much memory it holds.
    pub(crate) fn size(&self) -> usize {
        self.document.text.len() + self.images.iter().map(|image| image.2.len()).sum::<usize>()
    }

    pub(crate) fn cut(self) -> NewVersion {
        let document = &self.document;
        let (passages, links) = match self.state {
            State::Live => (full_rendition(document), links_in(&document.text, document.format)),
            _ => Default::default(),
        };
        NewVersion { version: self, passages, links }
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
        "DELETE FROM links WHERE document_id IN {list}",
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

    let mut inherited = inherited_standings(write.connection(), library, &changes).await?;
    let mut tables = Tables::new();
    let mut events = Vec::new();
    let now = format!("{:.3}", Timestamp::now());
    for Change { id, action, path, origin, state, number, content, decided } in changes {
        write.document_changed(&id);
        let (standing, event) = match decided {
            Some(decided) => *decided,
            None => (inherited.remove(&id).unwrap_or_default(), Event::new(session, action)),
        };
        let version = content.as_ref().map(|new| &new.version);
        let fingerprint = version.map_or_else(Vec::new, |version| version.fingerprint.to_vec());
        let governance = version.map(|version| standing.over(version.document.governance.clone()));
        let classification =
            governance.as_ref().map(|governance| governance.classification.to_string());
        let mut event = event
            .about([
                Resource { version: Some(number), classification, ..resource(&id) },
                resource(library),
            ])
            .detail("path", &path);
        let key = || Value::from(id.as_str());
        tables.documents.push([
            key(),
            library.as_str().into(),
            path.as_str().into(),
            state.as_str().into(),
            number.into(),
            (*origin).into(),
            fingerprint.into(),
        ]);
        if let Some((NewVersion { version, passages, links }, governance)) = content.zip(governance)
        {
            let document = version.document;
            event = event.detail("content_hash", hex::encode(version.original_hash));
            if state == State::Live {
                tables.renditions.push(&mut write, (&id, number), Rendition::Full, passages)?;
                // Also when a tighter value covers it for now, since that may be lifted.
                let limits = [document.governance.ai_access, governance.ai_access];
                if limits.contains(&AiAccess::RetrievalOnly) {
                    let passages =
                        metadata_rendition(&document.title, document.format, &governance);
                    tables.renditions.push(
                        &mut write,
                        (&id, number),
                        Rendition::Metadata,
                        passages,
                    )?;
                }
            } else {
                tables.closed.push([key(), number.into()]);
            }
            if standing != Standing::default() {
                tables.standings.push([
                    key(),
                    number.into(),
                    serde_json::to_string(&standing)?.into(),
                ]);
            }
            for (name, hash, bytes) in version.images {
                tables.originals.push([hash.into(), bytes.into()]);
                tables.images.push([key(), number.into(), name.into(), hash.into()]);
            }
            tables.links.push(id.as_str(), links);
            tables.entries.push([key(), library.as_str().into(), session.user.as_str().into()]);
            tables.originals.push([version.original_hash.into(), version.original.into()]);
            tables.versions.push([
                key(),
                number.into(),
                path.into(),
                document.title.into(),
                version.governance.into(),
                document.format.as_str().into(),
                session.user.as_str().into(),
                now.as_str().into(),
                version.original_hash.into(),
                version.text_hash.into(),
                document.text.into(),
            ]);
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
    renditions: RenditionRows,
    closed: Rows<2>,
    standings: Rows<3>,
    images: Rows<4>,
    links: LinkRows,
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
            renditions: RenditionRows::new(),
            closed: Rows::new("INSERT INTO closed_versions (document_id, version) VALUES {rows}"),
            standings: Rows::new("INSERT INTO standings (document_id, version, standing) VALUES {rows}"),
            images: Rows::new("INSERT INTO images (document_id, version, name, original) VALUES {rows}"),
            links: LinkRows::new(),
        }
    }

    /// In the order that the foreign keys need.
    async fn insert(self, write: &mut Write) -> Result<()> {
        self.documents.insert(write.connection()).await?;
        self.entries.insert(write.connection()).await?;
        self.originals.insert(write.connection()).await?;
        self.versions.insert(write.connection()).await?;
        self.closed.insert(write.connection()).await?;
        self.standings.insert(write.connection()).await?;
        self.images.insert(write.connection()).await?;
        self.links.insert(write.connection()).await?;
        self.renditions.insert(write).await
    }
}
