//! PDF, Office, web and mail files to Markdown, and archives to their files.
//!
//! ```text
//! bytes → file_type → one reader a format → blocks → Markdown, with where each page starts
//! ```
//!
//! The readers rest on parsers that a bad file can crash or hang, so a server calls them through
//! [`Parser`], which gives each file a process of its own.
//!
//! ```
//! use vouchsafe_formats::{Options, convert};
//!
//! let read = convert("rates.csv", b"Grade;Rate\nA;1,5\n".to_vec(), &Options::default(), &|| ());
//! assert_eq!(read.text, "| Grade | Rate |\n| --- | --- |\n| A | 1,5 |\n");
//! ```

mod archive;
mod blocks;
mod converted;
mod delimited;
mod escape;
mod file_type;
mod grid;
mod html;
mod mail;
mod markdown;
mod numbering;
mod office;
mod package;
mod pdf;
mod process;
mod read;
mod rtf;
mod unshown;

pub use archive::{Member, Unpacked, is_litter, unpack};
pub use converted::{Converted, Flaw, FlawCode, Located, Location};
pub use file_type::FileType;
pub use pdf::{Ocr, watermark};
pub use process::{Parser, answer_parent};
pub use read::{Options, convert};
pub use unshown::unshown_text;
