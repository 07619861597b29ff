//! Imports a source again whenever it changes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use notify::event::{AccessKind, AccessMode};
use notify::{Config, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use tokio::sync::Notify;
use tokio::time::timeout;

use super::folders::FOLDER_FILE;
use super::source::Source;
use super::{ImportReport, ImportRequest};
use crate::{Engine, Observer, Result, Session};

/// Editors save in several steps, and a rename must be seen whole.
const QUIET: Duration = Duration::from_millis(200);
/// A source that is never quiet is imported after this many waits.
const MAX_WAITS: usize = 10;
/// Network disks and remounts send no events.
const RESCAN: Duration = Duration::from_secs(60);
/// When the system cannot watch the source.
const POLL: Duration = Duration::from_secs(10);
/// After a failed import, as when the source is missing.
const RETRY: Duration = Duration::from_secs(2);

pub struct Watcher {
    engine: Engine,
    session: Session,
    request: ImportRequest,
    changed: Arc<Notify>,
    events: Option<RecommendedWatcher>,
    failed: bool,
}

impl Engine {
    pub fn watcher(&self, session: Session, request: ImportRequest) -> Watcher {
        Watcher {
            engine: self.clone(),
            session,
            request,
            changed: Arc::default(),
            events: None,
            failed: false,
        }
    }
}

impl Watcher {
    /// Imports now. Watching starts first, so that no change falls between the two.
    pub async fn import(&mut self, observer: &Observer) -> Result<ImportReport> {
        // Subscribed afresh each time, since the folder may have been replaced.
        self.events = self.subscribe();
        let outcome = self.engine.import(&self.session.again(), &self.request, observer).await;
        self.failed = outcome.is_err();
        // A file that hangs its parser would otherwise do so at every scan.
        self.request.retries &= self.failed;
        outcome
    }

    /// Waits until the source may have changed.
    pub async fn changed(&self) {
        let patience = match self.events {
            _ if self.failed => RETRY,
            Some(_) => RESCAN,
            None => POLL,
        };
        for wait in [patience].into_iter().chain([QUIET; MAX_WAITS]) {
            if timeout(wait, self.changed.notified()).await.is_err() {
                break;
            }
        }
    }

    fn subscribe(&self) -> Option<RecommendedWatcher> {
        let source = Source::new(&self.request.path).ok()?;
        let (changed, data) = (Arc::clone(&self.changed), self.engine.folder.root().to_owned());
        let target = source.target.clone();
        let handler = move |event: notify::Result<notify::Event>| {
            // An error may mean lost events.
            if event.as_ref().is_err() || event.is_ok_and(|event| matters(&event, &target, &data)) {
                changed.notify_one();
            }
        };
        let mut events =
            RecommendedWatcher::new(handler, Config::default().with_follow_symlinks(false)).ok()?;
        let depth = if source.target == source.base {
            RecursiveMode::Recursive
        } else {
            RecursiveMode::NonRecursive
        };
        events.watch(&source.base, depth).ok()?;
        for above in
            source.base.ancestors().skip(1).filter(|folder| folder.join(FOLDER_FILE).exists())
        {
            events.watch(above, RecursiveMode::NonRecursive).ok()?;
        }
        Some(events)
    }
}

fn matters(event: &notify::Event, target: &Path, data: &Path) -> bool {
    // Our own reading raises access events.
    let is_read = matches!(event.kind, EventKind::Access(kind) if kind != AccessKind::Close(AccessMode::Write));
    let is_ours = |path: &PathBuf| {
        let in_source = path.strip_prefix(target).is_ok_and(|inside| !inside.starts_with(".git"));
        (in_source && !path.starts_with(data)) || path.ends_with(FOLDER_FILE)
    };
    !is_read && (event.need_rescan() || event.paths.iter().any(is_ours))
}
