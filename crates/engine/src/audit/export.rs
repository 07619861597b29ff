//! Writes the whole log as a bundle.

use std::path::Path;

use vouchsafe_audit::Checkpoint;
use vouchsafe_audit::bundle::Writer;

use super::{Event, SignedCheckpoint, store};
use crate::{Code, Engine, Error, Result, Session};

impl Engine {
    /// As the log stands when it starts, its own event included. It copies a damaged log as it is.
    pub async fn export_audit(&self, session: &Session, folder: &Path) -> Result<SignedCheckpoint> {
        let key = self.log_key(session, "audit.export").await?;
        if folder.is_file() || folder.read_dir().is_ok_and(|mut files| files.next().is_some()) {
            let message = format!("{} is not an empty folder", folder.display());
            return Err(Error::request(Code::Conflict, message).with_help("name a new one"));
        }
        self.recorder.record(vec![Event::new(session, "audit.export")]).await?;
        let mut read = self.db.read().await?;
        let checkpoint = Checkpoint::of(&store::recorded_tree(&mut read).await?);
        let signed = SignedCheckpoint::new(checkpoint.clone(), &key)?;
        let mut writer = Writer::create(folder, key, checkpoint).map_err(Error::file(folder))?;
        let mut from = i64::MIN;
        while let Some(batch) = store::Batch::next(&mut read, &mut from).await? {
            let events = batch.events.iter().try_for_each(|event| {
                writer.event(event.number.cast_unsigned(), &event.bytes, &event.details)
            });
            let records = batch.records.values().try_for_each(|record| writer.disclosure(record));
            events.and(records).map_err(Error::file(folder))?;
        }
        for record in store::stray_records(&mut read).await? {
            writer.disclosure(&record).map_err(Error::file(folder))?;
        }
        writer.finish().map_err(Error::file(folder)).map(|()| signed)
    }
}
