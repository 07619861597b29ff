//! Gives a finished file its name, so that a crash leaves it whole or absent.

use std::fs::{self, File};
use std::path::Path;

use crate::{Error, Result};

pub(crate) fn put_in_place(partial: &Path, place: &Path) -> Result<()> {
    let put = || {
        File::options().write(true).open(partial)?.sync_all()?;
        fs::rename(partial, place)?;
        // The new name is in the folder's own file, which Windows does not open.
        match std::path::absolute(place)?.parent().filter(|_| cfg!(unix)) {
            Some(folder) => File::open(folder)?.sync_all(),
            None => Ok(()),
        }
    };
    put().map_err(Error::file(place))
}
