//! Picks the reader for a file's content.

use serde::{Deserialize, Serialize};
use vouchsafe_extract::{Amendment, Limits, decode};

use crate::blocks::{Block, Content};
use crate::escape::one_line;
use crate::file_type::{COMPOUND_FILE, head, holds, is_zip};
use crate::package::{Budget, Package};
use crate::{Converted, FileType, Flaw, FlawCode, Ocr};
use crate::{delimited, html, mail, markdown, office, pdf, rtf};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Options {
    /// The most for one file in an archive, and for a file's text.
    pub file_bytes: u64,
    /// How many times its size, and to how much, an archive or Office file may expand.
    pub expansion_ratio: u64,
    pub expanded_bytes: u64,
    /// `None` leaves scans unread.
    pub ocr: Option<Ocr>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            file_bytes: 100_000_000,
            expansion_ratio: 100,
            expanded_bytes: 1_000_000_000,
            ocr: None,
        }
    }
}

/// What a reader needs besides the bytes.
pub(crate) struct Job<'a> {
    pub(crate) options: &'a Options,
    pub(crate) budget: Budget,
    /// How many mails and archives it is inside.
    pub(crate) depth: usize,
    pub(crate) on_scanned_page: &'a (dyn Fn() + Sync),
}

/// Reads a file in this process. `on_scanned_page` is called as OCR goes, which is slow.
pub fn convert(
    name: &str,
    bytes: Vec<u8>,
    options: &Options,
    on_scanned_page: &(dyn Fn() + Sync),
) -> Converted {
    let job = Job { budget: Budget::new(bytes.len(), options), options, depth: 0, on_scanned_page };
    let (file_type, content) = read(name, bytes, &job);
    let mut content = match content {
        Ok(content) => content,
        Err(flaw) => return Converted::failed(file_type, flaw),
    };
    let title = match file_type {
        Some(FileType::Xlsx | FileType::Xls | FileType::Ods | FileType::Csv) => None,
        _ => opening_heading(&content.blocks).or(content.title.filter(|title| is_meant(title))),
    };
    let (text, locations) = markdown::render(content.blocks);
    if text.len() as u64 > options.file_bytes {
        return Converted::failed(file_type, Flaw::larger_than("its text", options.file_bytes));
    } else if text.is_empty() && content.flaws.is_empty() {
        content.flaws.push(match content.has_images {
            true => Flaw::new(FlawCode::NoText, "the file holds only images")
                .with_help("save it as a PDF, whose scans are read by OCR"),
            false if content.active.contains("scripts") => {
                Flaw::new(FlawCode::NoText, "it has no text but what its scripts would make")
                    .with_help("open it in a browser, and print it to a PDF")
            }
            false => Flaw::new(FlawCode::Warning, "the file is empty"),
        });
    }
    Converted {
        title: title.as_deref().and_then(vouchsafe_extract::one_line),
        flaws: content.flaws,
        active_content: content.active,
        withholds_original: content.withholds_original,
        file_type,
        text,
        locations,
    }
}

pub(crate) fn read(
    name: &str,
    bytes: Vec<u8>,
    job: &Job,
) -> (Option<FileType>, Result<Content, Flaw>) {
    let named = FileType::of_name(name);
    // A PDF may start with anything, but a web page may also speak of one.
    let is_pdf = bytes.starts_with(b"%PDF-")
        || (named == Some(FileType::Pdf) && holds(&bytes[..bytes.len().min(1024)], b"%PDF-"));
    if bytes.trim_ascii().is_empty() {
        (named, Ok(Content::default()))
    } else if is_zip(&bytes) {
        match Package::open(&bytes, &job.budget) {
            Ok(package) => office::read_package(package, &bytes),
            Err(flaw) => (named, Err(flaw)),
        }
    } else if is_pdf {
        (Some(FileType::Pdf), pdf::read(bytes, job))
    } else if bytes.starts_with(COMPOUND_FILE) {
        office::read_compound(&bytes, named)
    } else if head(&bytes).trim_ascii_start().starts_with(b"{\\rtf") {
        (Some(FileType::Rtf), rtf::read(&bytes))
    } else {
        read_text(name, &bytes, job)
    }
}

fn read_text(name: &str, bytes: &[u8], job: &Job) -> (Option<FileType>, Result<Content, Flaw>) {
    let (named, decoded) = (FileType::of_name(name), decode(bytes).ok());
    let text = decoded.as_ref().map(|decoded| without_front_matter(&decoded.text));
    let file_type = match (text.and_then(FileType::of_text), named, text) {
        (_, Some(FileType::Html | FileType::Eml), Some(_)) => named,
        (Some(FileType::Eml) | None, Some(FileType::Csv), Some(_)) => named,
        (Some(found), ..) => Some(found),
        // Many programs export "Excel" files that are text.
        (None, Some(FileType::Xls), Some(text)) if text.contains(['\t', ';', ',']) => {
            Some(FileType::Csv)
        }
        _ => None,
    };
    let (Some(kind), Some(text), Some(decoded)) = (file_type, text, &decoded) else {
        return (None, Err(of_no_type(named, text)));
    };
    let mut content = match kind {
        FileType::Eml => return (file_type, mail::read(bytes, text, job)),
        FileType::Xls => return (file_type, office::xml_workbook::read(text)),
        FileType::Html => match html::redecoded(bytes, decoded) {
            Some(text) => html::read(without_front_matter(&text)),
            None => html::read(text),
        },
        _ => delimited::read(text),
    };
    let damaged = decoded.doubts().into_iter().take(decoded.damaged.into());
    content.flaws.extend(damaged.map(|cause| Flaw::new(FlawCode::Warning, cause)));
    (file_type, Ok(content))
}

/// The caller reads it, for its governance.
fn without_front_matter(text: &str) -> &str {
    Amendment::in_front_of(text, Limits::default()).1
}

fn of_no_type(named: Option<FileType>, text: Option<&str>) -> Flaw {
    let (found, help) = match text.filter(|text| !text.is_empty()) {
        Some(text) if text.starts_with("version https://git-lfs") => {
            ("a Git LFS pointer", "fetch the file with `git lfs pull`")
        }
        Some(_) => ("plain text", "name it .txt, or copy the real file again"),
        None => ("binary data of another kind", "copy or export it again"),
    };
    let named = named.map_or("of a known type".into(), |named| named.to_string());
    Flaw::new(FlawCode::Unreadable, format!("its content is not {named}, but {found}"))
        .with_help(help)
}

fn opening_heading(blocks: &[Block]) -> Option<String> {
    let mut blocks = blocks.iter().filter(|block| !matches!(block, Block::At(_))).take(4);
    match blocks.next()? {
        Block::Heading(1, text) | Block::BoldLine(text) => Some(one_line(text)),
        // A letterhead or a date may come first.
        _ => blocks.find_map(|block| match block {
            Block::Heading(1, text) => Some(one_line(text)),
            _ => None,
        }),
    }
}

/// Programs fill in a title of their own when the author does not.
fn is_meant(title: &str) -> bool {
    let title = title.trim().to_lowercase();
    let made_up = ["microsoft ", "untitled", "powerpoint presentation", "word document", "slide 1"];
    !made_up.iter().any(|start| title.starts_with(start))
        && (title.contains(' ') || FileType::stem(&title) == title)
}
