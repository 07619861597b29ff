//! Bytes to text, governance metadata and passages.
//!
//! ```
//! use vouchsafe_extract::{Classification, Defaults, Document, Format, Limits};
//!
//! let page = "---\nclassification: Confidential\n---\n# Pay\nReviewed each April.";
//! let read = Document::read("pay.md", page, Format::Markdown, &Defaults::default(), Limits::default());
//! assert_eq!(read.title, "Pay");
//! assert_eq!(read.governance.classification, Classification::Confidential);
//! ```

mod anchor;
mod decode;
mod document;
mod front_matter;
mod governance;
mod image;
mod markup;
mod passages;
mod plain;
mod problem;
mod record;
pub mod redaction;
mod syntax;
mod templates;
mod when;

pub use anchor::{Anchor, Anchoring};
pub use decode::{Decoded, NotText, decode, unix_lines};
pub use document::{Document, Format, file_stem, folder_of, one_line, title_of};
pub use governance::{
    AiAccess, Amendment, Approver, Authority, Classification, Defaults, Governance, PUBLIC_DOMAIN,
    Restriction, SourceType, Status, UnknownValue, VersionKind, domain_name, part_name,
};
pub use image::{image_type, is_image_name};
pub use markup::{Markup, References, Target, slug};
pub use passages::{Passage, bytes_at, passages, passages_of_pages};
pub use plain::plain_text;
pub use problem::{Problem, Severity};
pub use record::{BadRecord, Record};
pub use syntax::Limits;
pub use when::{BadDate, When};
