//! Reads one file into the documents that it holds: one, or one a line for `.jsonl`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use vouchsafe_extract::{BadRecord, Document, Format, Record, decode};

use super::walk::Found;
use super::{Problem, ProblemCode};
use crate::documents::Version;
use crate::{Limits, Result};

const MAX_PATH_BYTES: usize = 1024;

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
    limits: Limits,
    problems: &mut Vec<Problem>,
    mut take: impl FnMut(Item) -> Result<()>,
) -> Result<bool> {
    let (bytes, text) = match read(found, limits, problems) {
        Ok(read) => read,
        Err(problem) => {
            problems.push(problem);
            return Ok(false);
        }
    };
    let defaults = &found.folder.defaults;
    let mut emit =
        |path: String, line, document: Document, original, problems: &mut Vec<Problem>| {
            let broken = found.folder.broken.as_ref();
            problems
                .extend(broken.map(|(file, problem)| Problem::of_metadata(&path, file, problem)));
            problems.extend(
                document
                    .problems
                    .iter()
                    .map(|problem| Problem::of_metadata(&path, &found.path, problem)),
            );
            let quarantined = broken.is_some() || document.is_quarantined();
            take(Item { path, line, version: Version::new(document, original, quarantined)? })
        };

    if let Some(format) = Format::of(&found.file) {
        if text.trim().is_empty() {
            problems.push(Problem::new(&found.path, ProblemCode::Warning, "the file is empty"));
        }
        let document = Document::read(&found.path, &text, format, defaults, limits.front_matter());
        emit(found.path.clone(), 0, document, bytes, problems)?;
        return Ok(true);
    }

    drop(bytes);
    let folder = found.path.rsplit_once('/').map_or("", |(folder, _)| folder);
    let (mut faults, mut any_document) = (Vec::new(), false);
    for (number, line) in (1..).zip(text.lines()) {
        // Joined files keep their byte-order marks.
        let line = line.trim_start_matches('\u{feff}').trim();
        if line.is_empty() {
            continue;
        }
        let record = Record::read(line, number, defaults, limits.front_matter());
        any_document |= record.is_ok();
        match record.and_then(|record| {
            Ok((record_path(folder, &record.path).ok_or(BadRecord::BadPath)?, record))
        }) {
            Ok((path, record)) => emit(path, number, record.document, line.into(), problems)?,
            Err(fault) => faults.push((number, fault)),
        }
    }
    let fault = |(number, fault): &(usize, BadRecord)| Problem {
        message: format!("{}:{number}: {fault}", found.path),
        ..Problem::new(&found.path, ProblemCode::Unreadable, "")
    };
    let help = "each line must be an object with \"path\" and \"text\"";
    // A log or data file would otherwise give a problem for every line.
    let shown = if any_document { faults.len() } else { 1 };
    problems.extend(faults.iter().take(shown).map(|found| fault(found).with_help(help)));
    Ok(faults.is_empty())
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

/// A line's path, under the folder that holds its file.
fn record_path(folder: &str, path: &str) -> Option<String> {
    let path = path.trim().trim_start_matches("./").trim_start_matches('/');
    let is_plain = (1..=MAX_PATH_BYTES).contains(&path.len())
        && !path.contains(char::is_control)
        && path.split('/').all(|name| name != "..");
    is_plain.then(|| if folder.is_empty() { path.to_owned() } else { format!("{folder}/{path}") })
}
