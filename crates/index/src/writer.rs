//! Writing: one process at a time, under a file lock. Readers see nothing until the commit.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::path::PathBuf;
use std::sync::Arc;

use tantivy::IndexWriter;

use crate::keyword::{Fields, schema};
use crate::manifest::Manifest;
use crate::vector::Appender;
use crate::{DIMENSIONS, Error, Index, PassageText, Progress, Snapshot};

const KEYWORD_BUFFER_BYTES: usize = 48 << 20;
/// Vector files are written afresh once they hold this many more records than twice the live ones.
const SPARE_VECTORS: usize = 1_000;

pub struct Writer {
    root: PathBuf,
    model: String,
    manifest: Manifest,
    /// What the vector files held when the lock was taken, and what has been added since.
    held: Arc<Snapshot>,
    added: HashSet<u32>,
    fields: Fields,
    keyword: Option<IndexWriter>,
    vectors: Option<Appender>,
    // Last, so that it is released after the writers above are dropped.
    _lock: File,
}

impl Index {
    /// Waits for the lock.
    pub fn writer(&self) -> Result<Writer, Error> {
        let lock = self.lock_file()?;
        lock.lock()?;
        self.writer_holding(lock)
    }

    /// Gives `None` when another writer is at work.
    pub fn try_writer(&self) -> Result<Option<Writer>, Error> {
        let lock = self.lock_file()?;
        match lock.try_lock() {
            Ok(()) => self.writer_holding(lock).map(Some),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error.into()),
        }
    }

    pub(crate) fn lock_file(&self) -> Result<File, Error> {
        fs::create_dir_all(&self.root)?;
        Ok(File::create(self.root.join("writer.lock"))?)
    }

    fn writer_holding(&self, lock: File) -> Result<Writer, Error> {
        let mut writer = Writer {
            root: self.root.clone(),
            model: self.model.clone(),
            manifest: Manifest::fresh()?,
            held: Snapshot::empty(),
            added: HashSet::new(),
            fields: schema().1,
            keyword: None,
            vectors: None,
            _lock: lock,
        };
        // An index that does not open is left behind, and the caller follows from the start.
        let on_disk =
            Manifest::read(&self.root).and_then(|manifest| self.load(manifest, &writer.held).ok());
        if let Some((manifest, held)) =
            on_disk.and_then(|held| Some((held.manifest.clone()?, held)))
        {
            writer.manifest = manifest;
            if writer.manifest.files_of(&self.model)?.count > 2 * held.passages() + SPARE_VECTORS {
                writer.manifest.vectors.remove(&self.model);
            } else {
                writer.held = held;
            }
        }
        Ok(writer)
    }
}

impl Writer {
    pub fn progress(&self) -> Progress {
        self.manifest.progress(&self.model)
    }

    /// Starts an empty index beside the current one, which readers keep until the commit.
    pub fn start_over(&mut self) -> Result<(), Error> {
        (self.keyword, self.vectors) = (None, None);
        (self.manifest, self.held) = (Manifest::fresh()?, Snapshot::empty());
        self.added.clear();
        Ok(())
    }

    /// Removes all passages of an item.
    pub fn remove(&mut self, item: &str) -> Result<(), Error> {
        let term = self.fields.item_term(item);
        self.keyword()?.delete_term(term);
        Ok(())
    }

    pub fn add(&mut self, item: &str, passage: &PassageText) -> Result<(), Error> {
        let document = self.fields.document(item, passage);
        self.keyword()?.add_document(document)?;
        Ok(())
    }

    /// Adds a passage's vector, unless it has one.
    pub fn add_vector(&mut self, passage: u32, vector: &[f32; DIMENSIONS]) -> Result<(), Error> {
        if self.held.vectors.slot(passage).is_some() || !self.added.insert(passage) {
            return Ok(());
        }
        let folder = self.root.join(&self.manifest.folder);
        let files = self.manifest.files_of(&self.model)?;
        let appender = match &mut self.vectors {
            Some(appender) => appender,
            empty => {
                fs::create_dir_all(&folder)?;
                empty.insert(Appender::open(&folder.join(&files.name), files.count)?)
            }
        };
        appender.push(passage, vector, files)
    }

    /// Makes everything visible. After a crash in here, the caller replays from the old progress.
    pub fn commit(mut self, progress: Progress) -> Result<(), Error> {
        if !self.manifest.keyword_folder(&self.root).exists() {
            self.keyword()?;
        }
        if let Some(mut keyword) = self.keyword.take() {
            keyword.commit()?;
            keyword.wait_merging_threads()?;
        }
        self.vectors.take().map(Appender::sync).transpose()?;
        self.manifest.advance(&self.model, progress)?;
        self.manifest.write(&self.root)?;
        self.sweep()
    }

    fn keyword(&mut self) -> Result<&mut IndexWriter, Error> {
        Ok(match &mut self.keyword {
            Some(writer) => writer,
            empty => {
                let folder = self.manifest.keyword_folder(&self.root);
                let index = if folder.exists() {
                    tantivy::Index::open_in_dir(&folder)?
                } else {
                    fs::create_dir_all(&folder)?;
                    tantivy::Index::create_in_dir(&folder, schema().0)?
                };
                empty.insert(index.writer_with_num_threads(1, KEYWORD_BUFFER_BYTES)?)
            }
        })
    }

    /// Removes what the manifest no longer names. A file that is still in use waits for next time.
    fn sweep(&self) -> Result<(), Error> {
        let current = self.root.join(&self.manifest.folder);
        for entry in fs::read_dir(&self.root)? {
            let path = entry?.path();
            if path.is_dir() && path != current {
                let _ = fs::remove_dir_all(path);
            }
        }
        for entry in fs::read_dir(current)? {
            let path = entry?.path();
            let is_named = |name: &str| path.file_stem().is_some_and(|stem| stem == name);
            if path.is_file() && !self.manifest.vectors.values().any(|files| is_named(&files.name))
            {
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }
}
