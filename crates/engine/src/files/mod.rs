//! Files that are converted to text, such as PDFs: what import and upload share, and their originals.

mod conversion;
mod original;
mod parser;

pub(crate) use conversion::{Conversion, ConversionRows, Outcome, front_matter_of};
pub use conversion::{MissingText, SourceFile};
pub use original::{Original, file_name};
pub(crate) use parser::{Parsers, parsers_at_once};
pub use vouchsafe_formats::{FileType, Located, Location, Parser, answer_parent};
