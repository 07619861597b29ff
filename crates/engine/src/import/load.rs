//! Reads one file into the documents that it holds: one, or one a line for `.jsonl`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use vouchsafe_extract::{Document, Format, Record, decode};

use super::folders::{Folder, Folders};
use super::images::images_of;
use super::walk::Found;
use super::{Problem, ProblemCode};
use crate::documents::{Images, Version};
use crate::{Limits, Result};

pub(super) struct Item {
    pub(super) path: String,
    /// The line of a `.jsonl` file that holds it, and otherwise 0.
    pub(super) line: usize,
    pub(super) version: Version,
}

pub(super) fn is_supported(file: &Path) -> bool {
    Format::of(file).is_some()
        || file.extension().is_some_and(|end| {
            end.eq_ignore_ascii_case("jsonl") || end.eq_ignore_ascii_case("ndjson")
        })
}

/// Passes each document to `take`. Returns whether the whole file could be read.
pub(super) fn load(
    found: &Found,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
    mut take: impl FnMut(Item) -> Result<()>,
) -> Result<bool> {
    let (bytes, text) = match read(found, folders.limits, problems) {
        Ok(read) => read,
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
    let (path, folder) = (found.path.clone(), folders.governing(&found.file, &found.real));
    let document =
        Document::read(&path, &text, format, &folder.defaults, folders.limits.front_matter());
    let quarantined = report(&path, &document, found, &folder, problems);
    let images = if quarantined {
        Images::default()
    } else {
        images_of(found, &document, folders, problems)
    };
    take(Item { path, line: 0, version: Version::new(document, bytes, images, quarantined)? })?;
    Ok(true)
}

fn load_lines(
    found: &Found,
    text: &str,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
    mut take: impl FnMut(Item) -> Result<()>,
) -> Result<bool> {
    let prefix = found.path.rfind('/').map_or("", |at| &found.path[..=at]);
    let (mut faults, mut any_document) = (Vec::new(), false);
    for (line, json) in (1..).zip(text.lines()) {
        // Joined files keep their byte-order marks.
        let json = json.trim_start_matches('\u{feff}').trim();
        match Record::parse(json, line) {
            Ok(record) => {
                // A line falls under the rules of the folder that its path puts it in.
                let folder =
                    folders.governing(&found.file.with_file_name(&record.path), &found.real);
                let path = format!("{prefix}{}", record.path);
                let document = record.read(&folder.defaults, folders.limits.front_matter());
                let quarantined = report(&path, &document, found, &folder, problems);
                take(Item {
                    path,
                    line,
                    version: Version::new(document, json.into(), Images::default(), quarantined)?,
                })?;
                any_document = true;
            }
            Err(_) if json.is_empty() => {}
            Err(fault) => faults.push(format!("{}:{line}: {fault}", found.path)),
        }
    }
    // A log or data file would otherwise give a problem for every line.
    let shown = if any_document { faults.len() } else { 1 };
    problems.extend(faults.iter().take(shown).map(|message| Problem {
        path: found.path.clone(),
        code: ProblemCode::Unreadable,
        message: message.clone(),
        help: Some("each line must be one JSON object, with \"path\" and \"text\"".into()),
    }));
    Ok(faults.is_empty())
}

/// Reports a document's problems and its folder's. Returns whether they quarantine it.
fn report(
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

fn read(
    found: &Found,
    limits: Limits,
    problems: &mut Vec<Problem>,
) -> Result<(Vec<u8>, String), Problem> {
    let unreadable =
        |cause: &dyn std::fmt::Display| Problem::new(&found.path, ProblemCode::Unreadable, cause);
    let file = File::open(&found.file).map_err(|error| unreadable(&error))?;
    let mut size = file.metadata().map_err(|error| unreadable(&error))?.len();
    let mut bytes = Vec::new();
    if size <= limits.file_bytes {
        // The file may be growing.
        let mut capped = file.take(limits.file_bytes.saturating_add(1));
        size = capped.read_to_end(&mut bytes).map_err(|error| unreadable(&error))? as u64;
    }
    if size > limits.file_bytes {
        let cause =
            format!("the file is larger than the limit of {} MB", limits.file_bytes as f64 / 1e6);
        return Err(Problem::new(&found.path, ProblemCode::TooLarge, cause)
            .with_help("split it, or raise limits.file_bytes"));
    }
    let decoded = decode(&bytes).map_err(|error| unreadable(&error))?;
    if decoded.damaged {
        let cause = "some bytes are not text in the file's encoding; the rest was read";
        problems.push(Problem::new(&found.path, ProblemCode::Warning, cause));
    }
    Ok((bytes, decoded.text))
}

/// Reads a `.vouchsafe.toml` or a `.gitignore`.
pub(super) fn read_rules(file: &Path, limits: Limits) -> io::Result<String> {
    let metadata = file.metadata()?;
    // UTF-32 takes four bytes for what the limit counts as one.
    if metadata.len() > 4 * limits.front_matter_bytes as u64 {
        let limit = limits.front_matter_bytes / 1024;
        return Err(io::Error::other(format!("it is larger than the limit of {limit} KB")));
    } else if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    Ok(decode(&std::fs::read(file)?).map_err(io::Error::other)?.text)
}
