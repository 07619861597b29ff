//! Puts a backup into the database that the settings name.

use std::path::Path;

use serde::Serialize;
use tokio::sync::mpsc;

use super::archive::{About, Reader, measure};
use super::target::Target;
use crate::audit::{Event, Verification};
use crate::data_folder::DataFolder;
use crate::db::Location;
use crate::engine::blocking;
use crate::{Engine, Observer, RequestId, Result, Settings};

#[derive(Clone, Debug, Serialize)]
pub struct Restored {
    #[serde(flatten)]
    pub about: About,
    /// Of the log as it was restored.
    pub audit: Verification,
    /// Texts in which a NUL became U+FFFD, since PostgreSQL stores none.
    pub mended: usize,
}

impl Engine {
    /// Nothing changes unless all of the backup is whole. The index is then built afresh.
    pub async fn restore(
        settings: Settings,
        file: &Path,
        overwrites: bool,
        observer: &Observer,
    ) -> Result<Restored> {
        settings.embedder()?;
        let file = file.to_owned();
        let (reader, (_, sha256)) =
            blocking(move || Ok((Reader::open(&file)?, measure(&file)?))).await?;
        let (about, folder) = (reader.about.clone(), DataFolder::prepare(&settings.data)?);
        let place = Location::new(settings.database_url.as_deref(), &folder)?;
        let mut target = Target::open(place, about.format, overwrites).await?;
        let (sender, blocks) = mpsc::channel(1);
        let reading = blocking(move || {
            for block in reader {
                if sender.blocking_send(block?).is_err() {
                    break;
                }
            }
            Ok(())
        });
        tokio::try_join!(target.take(blocks), reading)?;
        let mended = target.finish().await?;

        let engine = Self::open(settings).await?;
        let session = engine.local_session(None, None, "cli restore", RequestId::random()).await?;
        let audit = engine.verify_audit(&session).await?;
        let event = Event::new(&session, "restore").detail("sha256", sha256);
        engine.recorder.record(vec![event.detail("taken", &about.created_at)]).await?;
        engine.rebuild_index(observer).await?;
        engine.close().await;
        Ok(Restored { about, audit, mended })
    }
}
