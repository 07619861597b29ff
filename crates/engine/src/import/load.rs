//! Reads one file into the documents that it holds: one, or many for an archive or `.jsonl`.
//!
//! A file such as a PDF is only hashed here. It is converted later, and only if it has changed.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use sha2::{Digest, Sha256};
use vouchsafe_extract::{Document, Format, decode, title_of};
use vouchsafe_formats::{Converted, FileType, Flaw};

use super::archive::load_archive;
use super::folders::{Folder, Folders};
use super::images::images_of;
use super::records::{is_records, load_lines};
use super::walk::Found;
use super::{Problem, ProblemCode};
use crate::documents::{Images, Version};
use crate::files::front_matter_of;
use crate::{Limits, Result};

pub(super) struct Item {
    pub(super) path: String,
    /// Its line in a `.jsonl` file or its place in an archive, and otherwise 0.
    pub(super) line: usize,
    pub(super) version: Version,
    pub(super) reading: Reading,
}

/// How far an item's text has been read.
pub(super) enum Reading {
    Done,
    /// `failure` is known already, or else a parser is needed. Front matter may have set the title.
    Pending {
        failure: Option<Box<Converted>>,
        has_title: bool,
    },
}

/// A file's bytes. With a flaw, they are at most its start.
pub(super) struct Bytes {
    pub(super) bytes: Vec<u8>,
    pub(super) flaw: Option<Flaw>,
}

/// By its name alone.
pub(super) fn is_supported(file: &Path) -> bool {
    Format::of(file).is_some()
        || is_records(file)
        || FileType::of_name(&file.to_string_lossy()).is_some()
}

/// Passes each document to `take`. Returns whether the whole file could be read.
pub(super) fn load(
    found: &Found,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
    take: &mut dyn FnMut(Item) -> Result<()>,
) -> Result<bool> {
    match read(&found.file, folders.limits) {
        Err(error) => {
            problems.push(Problem::new(&found.path, ProblemCode::Unreadable, error));
            Ok(false)
        }
        Ok(file) if file.flaw.is_none() && FileType::is_archive(&found.path, &file.bytes) => {
            load_archive(found, file.bytes, folders, problems, take)
        }
        Ok(file) => {
            // What a large archive held may still be in it.
            let is_whole = file.flaw.is_none();
            Ok(load_one(found, 0, file, folders, problems, take)? && is_whole)
        }
    }
}

/// A file on the disk or in an archive. Returns whether it could be read.
pub(super) fn load_one(
    found: &Found,
    line: usize,
    Bytes { bytes, flaw }: Bytes,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
    take: &mut dyn FnMut(Item) -> Result<()>,
) -> Result<bool> {
    let (path, folder) = (found.path.clone(), folders.governing(&found.file, &found.real));
    let limits = folders.limits.front_matter();
    if FileType::is_converted(&path, &bytes) {
        let stem = FileType::stem(&path);
        let document =
            Document::read(stem, &front_matter_of(&bytes), Format::Text, &folder.defaults, limits);
        let has_title = document.title != title_of(stem, "", Format::Text);
        let quarantined = report(&path, &document, found, &folder, problems);
        let mut version = Version::of_file(
            document,
            if flaw.is_some() { Vec::new() } else { bytes },
            quarantined,
        )?;
        let failure = flaw.map(|flaw| {
            // No bytes are kept, so the cause stands for them.
            version.fingerprint = Sha256::new()
                .chain_update(version.fingerprint)
                .chain_update(&flaw.cause)
                .finalize()
                .into();
            Box::new(Converted {
                withholds_original: true,
                ..Converted::failed(FileType::of_name(&path), flaw)
            })
        });
        take(Item { path, line, version, reading: Reading::Pending { failure, has_title } })?;
        return Ok(true);
    }
    let text = match text_of(&path, &bytes, flaw, problems) {
        Ok(text) => text,
        Err(problem) => {
            problems.push(problem);
            return Ok(false);
        }
    };
    let Some(format) = Format::of(&found.file) else {
        drop(bytes);
        return load_lines(found, &text, folders, problems, take);
    };
    if text.trim().is_empty() {
        problems.push(Problem::new(&found.path, ProblemCode::Warning, "the file is empty"));
    }
    let document = Document::read(&path, &text, format, &folder.defaults, limits);
    let quarantined = report(&path, &document, found, &folder, problems);
    let images = if quarantined {
        Images::default()
    } else {
        images_of(found, &document, folders, problems)
    };
    let version = Version::new(document, bytes, images, quarantined)?;
    take(Item { path, line, version, reading: Reading::Done })?;
    Ok(true)
}

/// Reports a document's problems and its folder's. Returns whether they quarantine it.
pub(super) fn report(
    path: &str,
    document: &Document,
    found: &Found,
    folder: &Folder,
    problems: &mut Vec<Problem>,
) -> bool {
    let of_folder = folder.broken.iter().map(|(file, fault)| (file, fault));
    let own = document.problems.iter().map(|fault| (&found.path, fault));
    problems
        .extend(of_folder.chain(own).map(|(file, fault)| Problem::of_metadata(path, file, fault)));
    folder.broken.is_some() || document.is_quarantined()
}

fn read(path: &Path, limits: Limits) -> io::Result<Bytes> {
    let file = File::open(path)?;
    let (size, mut bytes) = (file.metadata()?.len(), Vec::new());
    // The file may be growing. Of one that is too large, only the front matter is wanted.
    let front_matter = 8 * limits.front_matter_bytes as u64;
    let most = if size > limits.file_bytes { front_matter } else { limits.file_bytes };
    let size = size.max(file.take(most.saturating_add(1)).read_to_end(&mut bytes)? as u64);
    let flaw = (size > limits.file_bytes).then(|| Flaw::larger_than("the file", limits.file_bytes));
    Ok(Bytes { bytes, flaw })
}

fn text_of(
    path: &str,
    bytes: &[u8],
    flaw: Option<Flaw>,
    problems: &mut Vec<Problem>,
) -> Result<String, Problem> {
    flaw.map_or(Ok(()), |flaw| Err(Problem::of_flaw(path, &flaw)))?;
    let decoded =
        decode(bytes).map_err(|error| Problem::new(path, ProblemCode::Unreadable, error))?;
    if decoded.damaged {
        let cause = "some bytes are not text in the file's encoding; the rest was read";
        problems.push(Problem::new(path, ProblemCode::Warning, cause));
    }
    Ok(decoded.text)
}

/// Reads a `.vouchsafe.toml` or a `.gitignore`.
pub(super) fn read_rules(file: &Path, limits: Limits) -> io::Result<String> {
    let metadata = file.metadata()?;
    require_small(metadata.len(), limits)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    Ok(decode(&std::fs::read(file)?).map_err(io::Error::other)?.text)
}

pub(super) fn require_small(rules_bytes: u64, limits: Limits) -> io::Result<()> {
    // UTF-32 takes four bytes for what the limit counts as one.
    if rules_bytes > 4 * limits.front_matter_bytes as u64 {
        let limit = limits.front_matter_bytes / 1024;
        return Err(io::Error::other(format!("it is larger than the limit of {limit} KB")));
    }
    Ok(())
}
