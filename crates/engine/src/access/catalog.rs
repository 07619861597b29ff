//! Every document's name, governance and class, in memory. It follows the change feed, and holds
//! no text. A document's *slot* is its place here: local to the process, and never shown.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use jiff::Timestamp;
use roaring::RoaringBitmap;
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_extract::Governance;

use super::class::{Class, Closure};
use super::digest::Digests;
use super::links::Names;
use super::note_catalog::Notes;
use super::reactions::Reactions;
use super::{Directory, Rendition};
use crate::db::feed::Window;
use crate::db::{Generation, stored};
use crate::files::Outcome;
use crate::governance::Standing;
use crate::libraries::LibraryKind;
use crate::overlays::{Face, Marks, Mask};
use crate::policies::Compiled;
use crate::{DocumentId, LibraryId, Result, UserId};

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) id: DocumentId,
    pub(crate) home: LibraryId,
    pub(crate) path: Arc<str>,
    pub(crate) title: String,
    pub(crate) version: u32,
    pub(crate) updated_at: Timestamp,
    pub(crate) author: UserId,
    /// It mirrors a file. Otherwise it was written or uploaded in the app.
    pub(crate) imported: bool,
    /// Present if its text was read out of a PDF, an Office file or the like.
    pub(crate) converted: Option<Outcome>,
    pub(crate) standing: Arc<Standing>,
    /// With its standing applied. `Readable::governance` gives what may be shown.
    pub(crate) governance: Arc<Governance>,
    pub(super) class: Arc<Class>,
    /// The personal libraries that keep it, each with the library that it came from.
    pub(super) kept: Vec<(LibraryId, LibraryId)>,
    pub(super) renditions: Vec<(Rendition, Range<u32>)>,
    /// What stands in for it, with what each masks, for a session that may not have all its words.
    pub(super) copies: Vec<(Mask, Self)>,
    /// A hash of the id and version and, for a copy, of its text.
    pub(super) fingerprint: u128,
}

#[derive(Clone, Default)]
pub(super) struct Catalog {
    pub(super) generation: Generation,
    pub(super) directory: Arc<Directory>,
    pub(super) rules: Arc<Compiled>,
    entries: Vec<Option<Arc<Entry>>>,
    by_id: HashMap<DocumentId, u32>,
    by_path: HashMap<Arc<str>, Vec<u32>>,
    pub(super) classes: HashMap<Arc<Class>, RoaringBitmap>,
    /// Documents with `supersedes` or `superseded_by`.
    pub(super) linked: RoaringBitmap,
    /// Documents with overlays.
    pub(super) overlaid: RoaringBitmap,
    /// Documents with `version_of`.
    pub(super) versioned: RoaringBitmap,
    /// Documents that some user keeps.
    pub(super) kept: RoaringBitmap,
    pub(super) notes: Notes,
    pub(super) reactions: Reactions,
    /// They outlive a change to notes alone, which every answer is.
    pub(super) digests: Arc<Digests>,
    /// Built when a link first needs it.
    pub(super) by_name: OnceLock<Names>,
}

type DocumentRow =
    (String, String, String, String, i64, i64, String, String, Option<String>, String, String);

pub(super) fn fingerprint(text: String) -> u128 {
    let hash: [u8; 32] = Sha256::digest(text).into();
    u128::from_le_bytes(hash.as_chunks().0[0])
}

impl Entry {
    fn copy(&self, rendition: (Rendition, Range<u32>), title: String, face: Face) -> (Mask, Self) {
        let copy = Self {
            fingerprint: fingerprint(format!("{} {} {}", self.id, face.version, face.digest)),
            renditions: vec![rendition],
            version: face.version,
            updated_at: face.created_at.timestamp(),
            author: face.author,
            governance: face.standing.over(face.declared).into(),
            standing: face.standing.into(),
            title,
            ..self.clone()
        };
        (face.mask, copy)
    }
}

impl Catalog {
    pub(super) fn entry(&self, slot: u32) -> Option<&Entry> {
        self.entries.get(slot as usize)?.as_deref()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (u32, &Entry)> {
        (0..).zip(&self.entries).filter_map(|(slot, entry)| Some((slot, entry.as_deref()?)))
    }

    pub(super) fn slot_of(&self, id: &str) -> Option<u32> {
        self.by_id.get(id).copied()
    }

    /// The documents that a library holds at a path: its own first, and the rest by id.
    pub(super) fn at(&self, library: &LibraryId, path: &str) -> Vec<u32> {
        let mut slots = self.by_path.get(path).cloned().unwrap_or_default();
        slots.retain(|&slot| {
            self.entry(slot).is_some_and(|entry| entry.class.libraries.contains(library))
        });
        slots
            .sort_by_key(|&slot| self.entry(slot).map(|entry| (entry.home != *library, &entry.id)));
        slots
    }

    /// Catches up with what `connection`, a read transaction, sees. If this is cut short, the
    /// generation stays behind and the next call does the same work again.
    pub(super) async fn follow(&mut self, connection: &mut AnyConnection) -> Result<()> {
        let now = Generation::read(connection).await?;
        if now.change < self.generation.change || now.directory < self.generation.directory {
            // The database was put back to an earlier state.
            *self = Self::default();
        }
        if now.directory != self.generation.directory {
            self.digests = Arc::default();
            self.directory = Arc::new(Directory::load(connection).await?);
            if !self.rules.is_of(&self.directory.policies) {
                self.rules = Arc::new(Compiled::new(&self.directory.policies));
            }
        }
        let mut after = self.generation.change;
        while let Some(window) = Window::after(connection, after).await? {
            if window.items.iter().any(|id| id.starts_with(DocumentId::PREFIX)) {
                self.digests = Arc::default();
                self.load(connection, &window).await?;
            }
            self.load_notes(connection, &window).await?;
            self.reactions.load(connection, &window).await?;
            after = window.last;
        }
        self.generation = now;
        Ok(())
    }

    async fn load(&mut self, connection: &mut AnyConnection, window: &Window) -> Result<()> {
        let documents = "SELECT d.id, d.library_id, d.path, d.state, d.version,
                CAST(LENGTH(d.origin) AS BIGINT), v.title, v.governance, s.standing, v.author_id, v.created_at
            FROM changes c JOIN documents d ON d.id = c.item_id
            JOIN versions v ON v.document_id = d.id AND v.number = d.version
            LEFT JOIN standings s ON s.document_id = d.id AND s.version = d.version
            WHERE c.number > $1 AND c.number <= $2 AND d.state <> 'removed' ORDER BY c.number";
        let entries = "SELECT e.document_id, e.library_id, e.via
            FROM changes c JOIN library_entries e ON e.document_id = c.item_id
            WHERE c.number > $1 AND c.number <= $2";
        let renditions =
            "SELECT r.document_id, r.kind, r.first_passage, r.passages, r.title, r.face
            FROM changes c JOIN documents d ON d.id = c.item_id
            JOIN renditions r ON r.document_id = d.id AND r.version = d.version AND r.frozen = 0
            WHERE c.number > $1 AND c.number <= $2";
        let conversions = "SELECT x.document_id, x.outcome
            FROM changes c JOIN documents d ON d.id = c.item_id
            JOIN conversions x ON x.document_id = d.id AND x.version = d.version
            WHERE c.number > $1 AND c.number <= $2";

        let outcomes = window.fetch::<(String, String)>(connection, conversions).await?;
        let outcomes = HashMap::<_, _>::from_iter(outcomes);
        let mut libraries_of = HashMap::<String, Vec<(LibraryId, String)>>::new();
        for (id, library, via) in
            window.fetch::<(String, String, String)>(connection, entries).await?
        {
            libraries_of.entry(id).or_default().push((library.into(), via));
        }
        let mut renditions_of = HashMap::<String, Vec<_>>::new();
        let mut copies_of = HashMap::<String, Vec<_>>::new();
        for (id, kind, first, count, title, face) in window
            .fetch::<(String, String, i64, i64, String, String)>(connection, renditions)
            .await?
        {
            let rendition = (stored(&kind)?, first.try_into()?..(first + count).try_into()?);
            match face.as_str() {
                "" => {
                    renditions_of.entry(id).or_insert_with(|| Vec::with_capacity(1)).push(rendition)
                }
                face => copies_of.entry(id).or_default().push((
                    rendition,
                    title,
                    serde_json::from_str(face)?,
                )),
            }
        }
        let documents = window.fetch::<DocumentRow>(connection, documents).await?;

        window.items.iter().for_each(|id| self.remove(id));
        // Most documents have the same governance as their neighbours, and share one copy.
        let mut shared = HashMap::<_, (Arc<Governance>, Arc<Standing>)>::new();
        for (
            id,
            home,
            path,
            state,
            version,
            origin,
            title,
            declared,
            standing,
            author,
            created_at,
        ) in documents
        {
            let key = (declared, standing);
            let (governance, standing) = match shared.get(&key) {
                Some(known) => known.clone(),
                None => {
                    let standing = Standing::read(key.1.as_deref())?;
                    let governance = standing.over(serde_json::from_str(&key.0)?);
                    shared.entry(key).or_insert((governance.into(), standing.into())).clone()
                }
            };
            let closure = match state != "live" || standing.folder.broken {
                _ if standing.revoked.is_some() => Some(Closure::Revoked),
                true => Some(Closure::Quarantined),
                false => standing.binned.as_ref().map(|_| Closure::Binned),
            };
            // One copy of the id serves all of an author's documents.
            let known = self.directory.users.get(author.as_str()).map(|user| user.id.clone());
            let author = known.unwrap_or_else(|| author.into());
            let home = LibraryId::from(home);
            let (mut libraries, mut kept) = (Vec::new(), Vec::new());
            for (library, via) in libraries_of.remove(&id).unwrap_or_default() {
                match self.directory.libraries.get(&library).map(|library| library.kind) {
                    Some(LibraryKind::Personal) if library != home => {
                        kept.push((library, via.into()))
                    }
                    _ => libraries.push(library),
                }
            }
            let mut class = Class::new(&home, libraries, &governance, author.clone(), closure);
            class.marks = Marks::of(&standing.overlays, &governance);
            let class = self
                .classes
                .get_key_value(&class)
                .map_or_else(|| class.into(), |(held, _)| Arc::clone(held));
            let copies = copies_of.remove(&id).unwrap_or_default();
            let mut entry = Entry {
                copies: Vec::new(),
                renditions: renditions_of.remove(&id).unwrap_or_default(),
                converted: outcomes.get(&id).map(|json| serde_json::from_str(json)).transpose()?,
                fingerprint: fingerprint(format!("{id} {version}")),
                id: id.into(),
                home,
                path: path.into(),
                title,
                version: version.try_into()?,
                updated_at: stored(&created_at)?,
                imported: origin > 0,
                author,
                standing,
                governance,
                class,
                kept,
            };
            entry.copies = copies
                .into_iter()
                .map(|(rendition, title, face)| entry.copy(rendition, title, face))
                .collect();
            self.insert(entry)?;
        }
        Ok(())
    }

    fn remove(&mut self, id: &str) {
        let Some(slot) = self.slot_of(id) else { return };
        let Some(entry) = self.entries[slot as usize].take() else { return };
        self.linked.remove(slot);
        self.overlaid.remove(slot);
        self.versioned.remove(slot);
        self.kept.remove(slot);
        if let Some(names) = self.by_name.get_mut() {
            names.remove(slot, &entry);
        }
        if let Some(slots) = self.by_path.get_mut(&entry.path) {
            slots.retain(|&other| other != slot);
        }
        if let Some(slots) = self.classes.get_mut(&entry.class) {
            slots.remove(slot);
            if slots.is_empty() {
                self.classes.remove(&entry.class);
            }
        }
    }

    fn insert(&mut self, entry: Entry) -> Result<()> {
        let next = self.entries.len().try_into()?;
        let slot = *self.by_id.entry(entry.id.clone()).or_insert(next);
        if slot == next {
            self.entries.push(None);
        }
        self.by_path.entry(Arc::clone(&entry.path)).or_default().push(slot);
        self.classes.entry(Arc::clone(&entry.class)).or_default().insert(slot);
        if !entry.standing.overlays.is_empty() {
            self.overlaid.insert(slot);
        }
        self.versioned.extend(entry.governance.version_of().map(|_| slot));
        self.kept.extend(entry.kept.first().map(|_| slot));
        if entry.governance.superseded_by.is_some() || !entry.governance.supersedes.is_empty() {
            self.linked.insert(slot);
        }
        if let Some(names) = self.by_name.get_mut() {
            names.add(slot, &entry);
        }
        self.entries[slot as usize] = Some(Arc::new(entry));
        Ok(())
    }
}
