//! Carries out a plan. One thread reads and cuts the next batch while the last is being stored.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use tokio::sync::mpsc;

use super::ImportReport;
use super::load::load;
use super::plan::{Plan, Step};
use super::survey::{Place, Survey};
use crate::documents::{Change, State, Version, store};
use crate::engine::blocking;
use crate::{DocumentId, Engine, Error, LibraryId, Observer, Result, Session, Stage};

/// Small enough that a search's audit event never waits long behind a batch.
const BATCH_DOCUMENTS: usize = 500;
const BATCH_BYTES: usize = 2_000_000;

impl Engine {
    pub(super) async fn apply(
        &self,
        session: &Session,
        library: &LibraryId,
        survey: Survey,
        plan: Plan,
        observer: &Observer,
    ) -> Result<ImportReport> {
        let Plan { mut closings, steps, mut report } = plan;
        let (mut done, total) = (0, steps.len());
        while !closings.is_empty() {
            let batch = closings.split_off(closings.len().saturating_sub(BATCH_DOCUMENTS));
            store(self.db.write().await?, session, library, batch).await?;
        }

        let (sender, mut batches) = mpsc::channel(1);
        let reading = blocking(move || read_batches(survey, steps, &sender));
        let storing = async {
            while let Some(batch) = batches.recv().await {
                let live = batch.iter().filter(|change: &&Change| change.state == State::Live);
                let (added, updated): (Vec<_>, Vec<_>) =
                    live.partition(|change| change.action == "document.add");
                report.added += added.len();
                report.updated += updated.len();
                done += batch.len();
                store(self.db.write().await?, session, library, batch).await?;
                observer.tell(Stage::Storing, done, total);
            }
            Ok(())
        };
        tokio::try_join!(reading, storing)?;
        Ok(report)
    }
}

fn read_batches(
    Survey { files, mut folders, .. }: Survey,
    mut steps: HashMap<Place, Step>,
    sender: &mpsc::Sender<Vec<Change>>,
) -> Result<()> {
    let send = |batch| {
        sender.blocking_send(batch).map_err(|_| Error::Internal("the import was stopped".into()))
    };
    let (mut batch, mut bytes) = (Vec::new(), 0);
    for index in BTreeSet::from_iter(steps.keys().map(|&(file, _)| file)) {
        let origin: Arc<str> = files[index].file.to_string_lossy().into();
        // The survey has reported this file's problems. What has changed since waits for the next run.
        load(&files[index], &mut folders, &mut Vec::new(), |item| {
            if let Some(step) =
                steps.remove(&(index, item.line)).filter(|step| step.path == item.path)
            {
                bytes += item.version.size();
                batch.push(step.into_change(item.version, &origin));
            }
            if batch.len() >= BATCH_DOCUMENTS || bytes >= BATCH_BYTES {
                bytes = 0;
                send(std::mem::take(&mut batch))?;
            }
            Ok(())
        })?;
    }
    if batch.is_empty() { Ok(()) } else { send(batch) }
}

impl Step {
    fn into_change(self, version: Version, origin: &Arc<str>) -> Change {
        let action = match self.previous.as_ref().map(|held| held.state) {
            _ if version.state == State::Quarantined => "document.quarantine",
            None | Some(State::Removed) => "document.add",
            _ if self.renamed => "document.rename",
            _ => "document.update",
        };
        let (id, number) = self
            .previous
            .map_or_else(|| (DocumentId::random(), 1), |held| (held.id, held.version + 1));
        let state = version.state;
        Change {
            id,
            action,
            path: self.path,
            origin: Arc::clone(origin),
            state,
            number,
            content: Some(version.cut()),
            decided: None,
        }
    }
}
