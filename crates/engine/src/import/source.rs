//! Where an import reads from, and what its paths are relative to.

use std::io;
use std::path::{Path, PathBuf};

use crate::db::Db;
use crate::{Error, LibraryId, Result};

#[derive(Clone)]
pub(super) struct Source {
    /// The folder or file that was named, with links resolved. It may be missing.
    pub(super) target: PathBuf,
    /// The folder that documents' paths start from.
    pub(super) base: PathBuf,
}

impl Source {
    pub(super) fn new(path: &Path) -> Result<Self> {
        let target = resolve(&std::path::absolute(path).map_err(Error::file(path))?)
            .map_err(Error::file(path))?;
        let is_file = target.is_file() || (!target.exists() && super::load::is_supported(&target));
        let base = target.parent().filter(|_| is_file).unwrap_or(&target).to_owned();
        Ok(Self { target, base })
    }

    /// The name that its library gets by default.
    pub(super) fn folder_name(&self) -> String {
        self.base.file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// Importing a part of a folder that the library already mirrors keeps that folder's paths.
    pub(super) async fn within_known_folder(
        mut self,
        db: &Db,
        library: &LibraryId,
    ) -> Result<Self> {
        let folders =
            sqlx::query_scalar::<_, String>("SELECT location FROM sources WHERE library_id = $1");
        for folder in folders.bind(library.as_str()).fetch_all(&db.pool).await? {
            if self.base.starts_with(&folder) {
                self.base = folder.into();
            }
        }
        Ok(self)
    }

    /// Whether a document that came from the file `origin` is this source's to change or remove.
    pub(super) fn owns(&self, origin: &str) -> bool {
        Path::new(origin).starts_with(&*self.target.to_string_lossy())
    }

    /// A file's path in the library.
    pub(super) fn relative(&self, file: &Path) -> String {
        let Ok(inside) = file.strip_prefix(&self.base) else {
            return file.display().to_string();
        };
        Vec::from_iter(inside.iter().map(|name| name.to_string_lossy())).join("/")
    }
}

/// Resolves the part of a path that exists.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    match (path.canonicalize(), path.parent().zip(path.file_name())) {
        (Err(error), Some((parent, name))) if error.kind() == io::ErrorKind::NotFound => {
            Ok(resolve(parent)?.join(name))
        }
        (outcome, _) => outcome,
    }
}
