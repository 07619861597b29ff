//! The files of Microsoft Office and LibreOffice.

mod biff;
mod cells;
mod chart;
mod docx;
mod odf;
mod odf_styles;
mod parts;
mod pptx;
mod word_styles;
mod workbook;
mod xml;
pub(crate) mod xml_workbook;

use std::io::Cursor;

pub(crate) use self::word_styles::heading_level;
use self::xml::Element;
use crate::blocks::Content;
use crate::package::Package;
use crate::{FileType, Flaw, FlawCode};

/// By a part of a package's path, in lower case.
const ACTIVE_PARTS: [(&str, &str); 7] = [
    ("vbaproject.bin", "macros"),
    ("macrosheets/", "macros"),
    ("basic/", "macros"),
    ("scripts/", "macros"),
    ("activex/", "ActiveX controls"),
    ("embeddings/oleobject", "embedded objects"),
    ("externallinks/", "links that load other files"),
];

type Read = (Option<FileType>, Result<Content, Flaw>);

pub(crate) fn type_of(package: &mut Package) -> Option<FileType> {
    if let Some(kind) = package.text("mimetype").ok().flatten() {
        let kind = kind.trim().strip_prefix("application/vnd.oasis.opendocument.")?;
        return match kind.trim_end_matches("-template") {
            "text" => Some(FileType::Odt),
            "spreadsheet" => Some(FileType::Ods),
            "presentation" => Some(FileType::Odp),
            _ => None,
        };
    }
    match parts::main_part(package)?.to_lowercase().split('/').next()? {
        "word" => Some(FileType::Docx),
        "ppt" => Some(FileType::Pptx),
        "xl" => Some(FileType::Xlsx),
        _ => None,
    }
}

pub(crate) fn read_package(mut package: Package, bytes: &[u8]) -> Read {
    let file_type = type_of(&mut package);
    let content = match file_type {
        Some(FileType::Docx) => docx::read(&mut package),
        Some(FileType::Pptx) => pptx::read(&mut package),
        Some(FileType::Xlsx) => workbook::read_xlsx(bytes),
        Some(_) => odf::read(&mut package),
        None => Err(Flaw::new(FlawCode::Unreadable, "it is a ZIP archive, and no Office file")
            .with_help("name it .zip to have the files in it read")),
    };
    (file_type, content.map(|content| with_properties(content, &mut package)))
}

fn with_properties(mut content: Content, package: &mut Package) -> Content {
    for name in
        package.entries.iter().filter(|part| part.is_file).map(|part| part.name.to_lowercase())
    {
        content.has_images |= name.contains("/media/") || name.starts_with("pictures/");
        // LibreOffice lists its macro libraries even when they are empty.
        let is_list = name.ends_with("-lc.xml") || name.ends_with("-lb.xml");
        let found = ACTIVE_PARTS.iter().filter(|(mark, _)| name.contains(mark) && !is_list);
        content.active.extend(found.map(|(_, what)| what.to_string()));
    }
    let mut part = |name| package.text(name).ok().flatten();
    if part("word/_rels/settings.xml.rels").is_some_and(|links| links.contains("Target=\"http")) {
        content.active.insert("links that load other files".into());
    }
    let properties = part("docProps/core.xml").or_else(|| part("meta.xml")).unwrap_or_default();
    let title = |tree: roxmltree::Document| Some(tree.root().first("title")?.text()?.to_owned());
    content.title = xml::parse(&properties).ok().and_then(title);
    content
}

/// The container of the older formats, and of any Office file that has a password.
pub(crate) fn read_compound(bytes: &[u8], named: Option<FileType>) -> Read {
    let file = cfb::CompoundFile::open(Cursor::new(bytes));
    let has = |stream: &str| file.as_ref().is_ok_and(|file| file.exists(stream));
    let older = [("WordDocument", "Word", "DOCX"), ("PowerPoint Document", "PowerPoint", "PPTX")];
    if has("EncryptedPackage") {
        (named, Err(Flaw::encrypted()))
    } else if let Some((_, program, newer)) = older.iter().find(|(stream, ..)| has(stream)) {
        let cause = format!("it is in the format of {program} 97 to 2003, which is not read");
        (None, Err(Flaw::new(FlawCode::Unreadable, cause).with_help(format!("save it as {newer}"))))
    } else {
        let mut content = workbook::read_xls(bytes);
        if let (Ok(content), true) = (&mut content, has("_VBA_PROJECT_CUR")) {
            content.active.insert("macros".into());
        }
        (if content.is_ok() { Some(FileType::Xls) } else { named }, content)
    }
}
