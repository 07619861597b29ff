//! Reads a `.jsonl` file, which holds a document on each line.

use std::path::Path;

use vouchsafe_extract::Record;

use super::folders::Folders;
use super::load::{Item, Reading, report};
use super::walk::Found;
use super::{Problem, ProblemCode};
use crate::Result;
use crate::documents::{Images, Version};

pub(crate) fn is_records(file: &Path) -> bool {
    let is = |wanted| file.extension().is_some_and(|end| end.eq_ignore_ascii_case(wanted));
    is("jsonl") || is("ndjson")
}

/// Returns whether every line could be read.
pub(super) fn load_lines(
    found: &Found,
    text: &str,
    folders: &mut Folders,
    problems: &mut Vec<Problem>,
    take: &mut dyn FnMut(Item) -> Result<()>,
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
                    reading: Reading::Done,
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
