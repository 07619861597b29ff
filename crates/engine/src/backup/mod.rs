//! Backups, restores, and copies between SQLite and PostgreSQL. All three move the same rows, so a
//! backup of either database restores into both. They are the operator's alone.

mod archive;
mod copy;
mod create;
mod restore;
mod target;

pub use archive::About;
pub use copy::Copied;
pub use create::Backup;
pub use restore::Restored;
