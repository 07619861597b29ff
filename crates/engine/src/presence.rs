//! Whether the settings name any data. Opening it would make an empty database where there is none.

use crate::data_folder::DataFolder;
use crate::db::Location;
use crate::{Code, Error, Result, Settings};

/// So that a mistyped place is not backed up, or copied over good data, as if it were empty.
pub async fn require_data(settings: &Settings) -> Result<()> {
    let (exists, place) = match settings.database_url.as_deref() {
        None => {
            (DataFolder::database_bytes_in(&settings.data) > 0, settings.data.display().to_string())
        }
        Some(url) => {
            (Location::postgres(url)?.has_tables().await?, "the PostgreSQL database".into())
        }
    };
    if exists {
        return Ok(());
    }
    Err(Error::request(Code::Conflict, format!("{place} holds no Vouchsafe data")).with_help(
        "check --data and database_url; if the database is lost, run `vouchsafe restore FILE`",
    ))
}

/// A new folder is no fault. One that has been searched, and whose database has gone, is.
pub async fn require_not_lost(settings: &Settings) -> Result<()> {
    match DataFolder::has_index_in(&settings.data) {
        true => require_data(settings).await,
        false => Ok(()),
    }
}
