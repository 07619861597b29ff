//! The data folder, which only its owner may enter.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::engine::blocking;
use crate::settings::SETTINGS_FILE;
use crate::{Error, Result};

const DATABASE: &str = "vouchsafe.db";
const INDEX: &str = "index";
/// The URL that the server last listened on, for the links that commands print.
const ADDRESS: &str = "address";
const LOCKS: &str = "locks";

pub(crate) struct DataFolder(PathBuf);

impl DataFolder {
    pub(crate) fn prepare(path: &Path) -> Result<Self> {
        let prepare = || {
            fs::create_dir_all(path)?;
            let root = path.canonicalize()?;
            // A folder that holds other things, such as /tmp, is not ours to close.
            let names: Vec<_> =
                fs::read_dir(&root)?.flatten().map(|entry| entry.file_name()).collect();
            let ours = [ADDRESS, DATABASE, INDEX, LOCKS, SETTINGS_FILE];
            if names
                .iter()
                .all(|name| ours.iter().any(|own| name.to_string_lossy().starts_with(own)))
            {
                restrict(&root, 0o700)?;
            }
            for folder in [INDEX, LOCKS].map(|name| root.join(name)) {
                fs::create_dir_all(&folder)?;
                restrict(&folder, 0o700)?;
            }
            Ok(Self(root))
        };
        prepare().map_err(Error::file(path))
    }

    pub(crate) fn root(&self) -> &Path {
        &self.0
    }

    pub(crate) fn address(&self) -> PathBuf {
        self.0.join(ADDRESS)
    }

    pub(crate) fn index(&self) -> PathBuf {
        self.0.join(INDEX)
    }

    /// The SQLite file, created if need be. SQLite gives its journal the same permissions.
    pub(crate) fn database(&self) -> Result<PathBuf> {
        let path = self.0.join(DATABASE);
        // Closing any handle to the file would drop the locks that SQLite holds in this process.
        if !path.exists() {
            File::create_new(&path).map_err(Error::file(&path))?;
        }
        restrict(&path, 0o600).map_err(Error::file(&path))?;
        Ok(path)
    }

    /// Waits for a lock that all processes on this folder share. A killed process lets go of it.
    pub(crate) async fn lock(&self, name: &str) -> Result<File> {
        let path = self.0.join(LOCKS).join(name);
        blocking(move || {
            let file = File::create(&path).map_err(Error::file(&path))?;
            file.lock().map_err(Error::file(path))?;
            Ok(file)
        })
        .await
    }

    pub(crate) fn is_private(&self) -> bool {
        mode(&self.0).is_none_or(|mode| mode & 0o077 == 0)
    }
}

#[cfg(unix)]
fn mode(path: &Path) -> Option<u32> {
    use std::os::unix::fs::PermissionsExt;
    Some(fs::metadata(path).ok()?.permissions().mode() & 0o777)
}

#[cfg(unix)]
fn restrict(path: &Path, wanted: u32) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    if mode(path) == Some(wanted) {
        return Ok(());
    }
    fs::set_permissions(path, fs::Permissions::from_mode(wanted))
}

// Elsewhere, the user's profile folder is private already.
#[cfg(not(unix))]
fn mode(_: &Path) -> Option<u32> {
    None
}

#[cfg(not(unix))]
fn restrict(_: &Path, _: u32) -> io::Result<()> {
    Ok(())
}
