//! Writes a backup of one moment, while others go on reading and writing.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tokio::sync::mpsc;

use super::archive::{About, Reader, Writer, measure};
use crate::audit::Event;
use crate::clock::{now, timestamp};
use crate::db::{FORMAT, dump};
use crate::durable::put_in_place;
use crate::engine::blocking;
use crate::{Code, Engine, Error, RequestId, Result, Session};

#[derive(Clone, Debug, Serialize)]
pub struct Backup {
    pub file: PathBuf,
    pub bytes: u64,
    /// Of the whole file.
    pub sha256: String,
    #[serde(flatten)]
    pub about: About,
}

impl Backup {
    /// Reads all of a backup against its checksums. It needs no database, and blocks.
    pub fn check(file: &Path) -> Result<Self> {
        let mut reader = Reader::open(file)?;
        reader.try_for_each(|block| block.map(drop))?;
        let (bytes, sha256) = measure(file)?;
        Ok(Self { file: file.into(), bytes, sha256, about: reader.about })
    }
}

impl Engine {
    /// The file gets its name once it has been read back whole.
    pub async fn back_up(
        &self,
        session: &Session,
        file: &Path,
        overwrites: bool,
    ) -> Result<Backup> {
        self.audited(Event::new(session, "backup"), async { session.require_operator() }).await?;
        self.require_free(file, overwrites)?;
        let partial =
            file.with_added_extension(format!("{}.partial", &RequestId::random().as_str()[4..12]));
        let out = File::create_new(&partial).map_err(Error::file(file))?;
        let written = async {
            let event = Event::new(session, "backup").detail("path", file.to_string_lossy());
            self.recorder.record(vec![event]).await?;
            self.write_backup(out, file).await?;
            let (partial, file) = (partial.clone(), file.to_owned());
            blocking(move || {
                let backup = Backup::check(&partial)?;
                put_in_place(&partial, &file).map(|()| Backup { file, ..backup })
            })
            .await
        };
        written.await.inspect_err(|_| drop(fs::remove_file(&partial)))
    }

    fn require_free(&self, file: &Path, overwrites: bool) -> Result<()> {
        let Ok(taken) = file.canonicalize() else { return Ok(()) };
        let (fact, help) = match () {
            () if !taken.is_file() => ("is not a file", "name the file to write"),
            () if self.folder.owns(&taken) => ("is part of the data", "choose another name"),
            () if overwrites => return Ok(()),
            () => ("exists", "choose another name, or add --force to replace it"),
        };
        Err(Error::request(Code::Conflict, format!("{} {fact}", file.display())).with_help(help))
    }

    async fn write_backup(&self, out: File, name: &Path) -> Result<()> {
        let mut read = self.db.read().await?;
        let about = About {
            format: FORMAT,
            created_at: timestamp(now()).to_string(),
            embedding_model: self.models.model.repo.into(),
            events: crate::audit::log_size(&mut read).await?,
        };
        let ((sender, mut blocks), name) = (mpsc::channel(1), name.to_owned());
        let failed = Error::file(name.clone());
        let writing = blocking(move || {
            let mut writer = Writer::new(out);
            while let Some(block) = blocks.blocking_recv() {
                writer.add(block).map_err(Error::file(&name))?;
            }
            Ok(writer)
        });
        // The writer's failure comes first, since it is the cause of the reader's.
        let (writer, dumped) = tokio::join!(writing, dump(&mut read, sender));
        let writer = writer?;
        dumped?;
        blocking(move || writer.finish(about).map_err(failed)).await
    }
}
