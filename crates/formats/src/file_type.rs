//! Tells a file's type by its name, and by its first bytes. Nothing here parses.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A type that is converted. Markdown and plain text need no converting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FileType {
    Pdf,
    Docx,
    Pptx,
    Xlsx,
    Xls,
    Odt,
    Ods,
    Odp,
    Rtf,
    /// With any separator, tabs included.
    Csv,
    Html,
    Eml,
    Zip,
}

const OFFICE: &str = "application/vnd.openxmlformats-officedocument";
const OPEN_DOCUMENT: &str = "application/vnd.oasis.opendocument";

/// Each type's extensions, the usual one first.
const EXTENSIONS: [(FileType, &[&str]); 13] = [
    (FileType::Pdf, &["pdf"]),
    (FileType::Docx, &["docx", "docm", "dotx", "dotm"]),
    (FileType::Pptx, &["pptx", "pptm", "ppsx", "potx"]),
    (FileType::Xlsx, &["xlsx", "xlsm", "xltx", "xltm"]),
    (FileType::Xls, &["xls"]),
    (FileType::Odt, &["odt", "ott"]),
    (FileType::Ods, &["ods", "ots"]),
    (FileType::Odp, &["odp", "otp"]),
    (FileType::Rtf, &["rtf"]),
    (FileType::Csv, &["csv", "tsv"]),
    (FileType::Html, &["html", "htm", "xhtml"]),
    (FileType::Eml, &["eml", "mht", "mhtml"]),
    (FileType::Zip, &["zip"]),
];

/// Copies and files in the making, which hold what their originals do.
const PASSING: [&str; 9] =
    ["tmp", "temp", "bak", "old", "orig", "part", "partial", "crdownload", "download"];

/// Starts the binary Office formats, and any Office file that has a password.
pub(crate) const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";

pub(crate) fn extension(name: &str) -> Option<String> {
    let (stem, extension) = name.rsplit('/').next()?.rsplit_once('.')?;
    let is_one = !stem.is_empty()
        && (1..=10).contains(&extension.len())
        && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && extension.contains(char::is_alphabetic);
    is_one.then(|| extension.to_ascii_lowercase())
}

impl FileType {
    /// How much of a file the functions here look at.
    pub const HEAD_BYTES: usize = 8192;

    pub fn of_name(name: &str) -> Option<Self> {
        let extension = extension(name)?;
        EXTENSIONS.iter().find(|(_, known)| known.contains(&&*extension)).map(|(kind, _)| *kind)
    }

    /// Whether a file is one to convert, whatever type it then turns out to have.
    pub fn is_converted(name: &str, bytes: &[u8]) -> bool {
        let (head, extension) = (head(bytes), extension(name));
        let is_office = [&b"word/"[..], b"xl/", b"ppt/", OPEN_DOCUMENT.as_bytes()]
            .iter()
            .any(|mark| is_zip(head) && holds(head, mark));
        match extension.as_deref() {
            _ if Self::of_name(name).is_some() => true,
            Some(extension) if PASSING.contains(&extension) => false,
            _ if is_office || head.starts_with(b"%PDF-") || head.starts_with(b"{\\rtf") => true,
            // Wikis export "Word" files that are web pages, and mail folders use no extension.
            None | Some("doc") => Self::of_text(&String::from_utf8_lossy(head)).is_some(),
            Some(_) => false,
        }
    }

    /// Whether a file is one to unpack.
    pub fn is_archive(name: &str, bytes: &[u8]) -> bool {
        Self::of_name(name) == Some(Self::Zip) && is_zip(bytes)
    }

    /// A web page, a mail or a workbook in XML, by how it starts.
    pub(crate) fn of_text(text: &str) -> Option<Self> {
        let head = text[..text.floor_char_boundary(Self::HEAD_BYTES)].to_lowercase();
        let head = head.trim_start_matches('\u{feff}').trim_start();
        let tags = ["<!doctype html", "<html", "<head", "<body", "<table"];
        if head.contains("<workbook") && head.starts_with("<?xml") && !head.contains("<html") {
            return Some(Self::Xls);
        } else if head.starts_with('<') && tags.iter().any(|tag| head.contains(tag)) {
            return Some(Self::Html);
        }
        let headers = head.lines().take_while(|line| !line.is_empty());
        let known = ["from:", "to:", "subject:", "date:", "received:", "mime-version:"];
        let mut found = known.iter().filter(|name| headers.clone().any(|h| h.starts_with(*name)));
        found.nth(2).map(|_| Self::Eml)
    }

    /// Says so if a file of this type has another's extension.
    pub fn misnamed(self, name: &str) -> Option<String> {
        let extension = extension(name).filter(|_| Self::of_name(name) != Some(self))?;
        Some(format!("it is named .{extension}, but its content is {self}"))
    }

    /// A name without its extension, if it has one.
    pub fn stem(name: &str) -> &str {
        extension(name).map_or(name, |extension| &name[..name.len() - extension.len() - 1])
    }

    pub fn extension(self) -> &'static str {
        EXTENSIONS.iter().find(|(kind, _)| *kind == self).map_or("", |(_, known)| known[0])
    }

    pub fn media_type(self) -> String {
        match self {
            Self::Pdf => "application/pdf".into(),
            Self::Docx => format!("{OFFICE}.wordprocessingml.document"),
            Self::Pptx => format!("{OFFICE}.presentationml.presentation"),
            Self::Xlsx => format!("{OFFICE}.spreadsheetml.sheet"),
            Self::Xls => "application/vnd.ms-excel".into(),
            Self::Odt => format!("{OPEN_DOCUMENT}.text"),
            Self::Ods => format!("{OPEN_DOCUMENT}.spreadsheet"),
            Self::Odp => format!("{OPEN_DOCUMENT}.presentation"),
            Self::Rtf => "application/rtf".into(),
            Self::Csv => "text/csv".into(),
            Self::Html => "text/html".into(),
            Self::Eml => "message/rfc822".into(),
            Self::Zip => "application/zip".into(),
        }
    }
}

impl fmt::Display for FileType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.extension().to_uppercase())
    }
}

pub(crate) fn head(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(FileType::HEAD_BYTES)]
}

pub(crate) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

pub(crate) fn holds(bytes: &[u8], mark: &[u8]) -> bool {
    bytes.windows(mark.len()).any(|window| window == mark)
}
