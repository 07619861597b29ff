//! Runs a reader in a process of its own, so that a crash or a hang costs one file.
//!
//! ```text
//! parent → child   a `Request` as one line of JSON, then the file's bytes
//! child → parent   `Reply`s, one a line. A `Member`'s bytes follow its line
//! ```
//!
//! The parent holds the child's standard input open, and the child ends when that closes.

mod child;
mod parent;

use serde::{Deserialize, Serialize};

pub use self::child::answer_parent;
pub use self::parent::Parser;
use crate::{Converted, Flaw, Options};

#[derive(Serialize, Deserialize)]
struct Request {
    job: Job,
    size: u64,
    memory_bytes: u64,
    options: Options,
}

#[derive(Serialize, Deserialize)]
enum Job {
    /// With the file's name.
    Convert(String),
    Unpack,
    /// The marked file comes back as the one member of an archive.
    Watermark([String; 2]),
}

#[derive(Serialize, Deserialize)]
enum Reply {
    /// The request was understood. Any failure after this is the file's doing.
    Started,
    ScannedPage,
    Member {
        path: String,
        size: Result<u64, Flaw>,
    },
    Converted(Converted),
    Unpacked,
    IsDocument,
    Failed(Flaw),
}

/// Ends a process with the OCR programs that it has started.
#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot signal a process group")]
fn end_group(leader: u32) {
    if let Ok(leader) = i32::try_from(leader) {
        // SAFETY: `kill` takes no pointer. The group is one that `Parser` made for this child.
        unsafe { libc::kill(-leader, libc::SIGKILL) };
    }
}

#[cfg(not(unix))]
fn end_group(_: u32) {}
