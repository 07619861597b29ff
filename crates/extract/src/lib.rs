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

mod decode;
mod document;
mod front_matter;
mod governance;
mod passages;
mod plain;
mod problem;
mod record;
mod syntax;
mod when;

pub use decode::{Decoded, NotText, decode};
pub use document::{Document, Format, file_stem};
pub use governance::{
    AiAccess, Approver, Authority, Classification, Defaults, Governance, PUBLIC_DOMAIN, SourceType,
    Status, UnknownValue, domain_name,
};
pub use passages::{Passage, passages};
pub use plain::plain_text;
pub use problem::{Problem, Severity};
pub use record::{BadRecord, Record};
pub use syntax::Limits;
pub use when::{BadDate, When};
