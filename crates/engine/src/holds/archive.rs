//! An export as one ZIP file, for those who have no shell on the server.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::HoldExportQuery;
use crate::{Engine, Error, Result, Session};

impl Engine {
    /// It is made in memory, so it is no larger than a file may be.
    pub async fn hold_archive(&self, session: &Session, query: HoldExportQuery) -> Result<Vec<u8>> {
        let failed = |error: &dyn std::fmt::Display| Error::Internal(error.to_string());
        let (mut archive, mut size) = (ZipWriter::new(Cursor::new(Vec::new())), 0);
        let options =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        let mut add = |path: &str, bytes: &[u8]| {
            size += bytes.len() as u64;
            if size > self.settings.limits.file_bytes {
                let help =
                    "export one hold at a time, or run `vouchsafe hold export DIR` on the server";
                return Err(self.settings.limits.too_large("the export").with_help(help));
            }
            archive.start_file(path, options).map_err(|error| failed(&error))?;
            archive.write_all(bytes).map_err(|error| failed(&error))
        };
        self.export_holds(session, query, &mut add).await?;
        Ok(archive.finish().map_err(|error| failed(&error))?.into_inner())
    }
}
