//! Hands out the index, once it is known to belong to this database.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::Mutex;
use vouchsafe_index::{Index, Snapshot};
use vouchsafe_models::Model;

use crate::engine::blocking;
use crate::{Engine, Result, audit};

pub(crate) struct SearchIndex {
    pub(crate) files: Index,
    /// The last origin that was found in the database's history.
    pub(super) trusted: Mutex<Option<String>>,
    /// The first passage of the notes that this process has saved, and has yet to index.
    pub(super) put_off: Mutex<Option<u32>>,
    /// This process's followers queue here, so that one commit serves all who waited for it.
    pub(super) turn: Arc<tokio::sync::Mutex<()>>,
    /// Whether this process follows the feed in the background.
    pub(super) is_served: AtomicBool,
}

impl SearchIndex {
    pub(crate) fn new(folder: PathBuf, model: &Model) -> Self {
        Self {
            files: Index::new(folder, model.repo),
            trusted: Mutex::new(None),
            put_off: Mutex::new(None),
            turn: Arc::default(),
            is_served: AtomicBool::new(false),
        }
    }
}

impl Engine {
    /// An index that is damaged, or is another database's, reads as empty until it is rebuilt.
    /// In another database the same passage ids stand for other text.
    pub(crate) async fn snapshot(&self) -> Result<Arc<Snapshot>> {
        let index = Arc::clone(&self.index);
        let Ok(snapshot) = blocking(move || Ok(index.files.snapshot())).await? else {
            return Ok(Snapshot::empty());
        };
        let origin = &snapshot.progress().origin;
        if self.index.trusted.lock().as_ref() != Some(origin) {
            if !audit::mark_is_ours(&mut *self.db.pool.acquire().await?, origin).await? {
                return Ok(Snapshot::empty());
            }
            *self.index.trusted.lock() = Some(origin.clone());
        }
        Ok(snapshot)
    }
}
