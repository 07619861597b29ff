//! The database that a restore or a copy fills. Until the last step it keeps what it had.

use std::fs::{self, File};
use std::path::PathBuf;

use sqlx::ConnectOptions;
use tokio::sync::mpsc::Receiver;

use crate::data_folder::DataFolder;
use crate::db::{Block, Load, Location, options_of_file};
use crate::{Error, Result};

pub(super) struct Target<'a> {
    load: Load,
    draft: Option<Draft<'a>>,
}

/// SQLite is built beside its place, since the file that is there may be too damaged to open.
struct Draft<'a> {
    folder: &'a DataFolder,
    path: PathBuf,
    _alone: File,
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        for path in [self.path.clone(), DataFolder::beside(&self.path, "-journal")] {
            let _ = fs::remove_file(path);
        }
    }
}

impl<'a> Target<'a> {
    pub(super) async fn open(place: Location<'a>, format: usize, overwrites: bool) -> Result<Self> {
        let (connection, draft) = match place {
            Location::Postgres(_) => (place.connect().await?, None),
            Location::Sqlite(folder) => {
                if folder.has_database() && !overwrites {
                    return Err(Load::occupied(&folder.root().display().to_string()));
                }
                let draft = Draft { _alone: folder.take_database()?, folder, path: folder.draft() };
                File::create(&draft.path).map_err(Error::file(&draft.path))?;
                (options_of_file(&draft.path)?.connect().await?, Some(draft))
            }
        };
        Ok(Self {
            load: Load::begin(connection, place.dialect(), format, overwrites).await?,
            draft,
        })
    }

    pub(super) async fn take(&mut self, mut blocks: Receiver<Block>) -> Result<()> {
        while let Some(block) = blocks.recv().await {
            self.load.add(block).await?;
        }
        Ok(())
    }

    /// Gives how many texts lost a NUL.
    pub(super) async fn finish(self) -> Result<usize> {
        let mended = self.load.mended;
        self.load.finish().await?;
        if let Some(draft) = &self.draft {
            draft.folder.replace_database(&draft.path)?;
        }
        Ok(mended)
    }
}
