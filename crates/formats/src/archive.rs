//! The files in a ZIP archive, and in the archives within it.

use crate::package::{Budget, Package};
use crate::{FileType, Flaw, FlawCode, Options, office};

/// How deep archives and mails may lie within each other.
pub(crate) const MAX_DEPTH: usize = 4;
const MAX_PATH_BYTES: usize = 768;

#[derive(Debug, PartialEq)]
pub struct Member {
    /// Relative, and with no `..` in it.
    pub path: String,
    pub bytes: Result<Vec<u8>, Flaw>,
}

impl Member {
    /// As in a folder, a name that starts with a dot is passed over.
    pub fn is_hidden(&self) -> bool {
        self.path.split('/').any(|part| part.starts_with('.'))
    }
}

#[derive(Debug, PartialEq)]
pub enum Unpacked {
    /// In the order of their paths.
    Members(Vec<Member>),
    /// It is an Office file under another name, and should be converted.
    Document,
    Failed(Flaw),
}

/// Lock files, backups and what systems leave in folders.
pub fn is_litter(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.starts_with("~$")
        || name.starts_with(".~lock.")
        || name.ends_with('~')
        || ["thumbs.db", "desktop.ini", ".ds_store"].contains(&&*name.to_lowercase())
        || path.split('/').any(|part| part == "__MACOSX")
}

/// Unpacks in this process.
pub fn unpack(bytes: &[u8], options: &Options) -> Unpacked {
    unpack_within(bytes, options, &Budget::new(bytes.len(), options), 0)
}

pub(crate) fn unpack_within(
    bytes: &[u8],
    options: &Options,
    budget: &Budget,
    depth: usize,
) -> Unpacked {
    if depth >= MAX_DEPTH {
        return Unpacked::Failed(too_deep());
    }
    let mut package = match Package::open(bytes, budget) {
        Ok(package) => package,
        Err(flaw) => return Unpacked::Failed(flaw),
    };
    if office::type_of(&mut package).is_some() {
        return Unpacked::Document;
    }
    let mut members = Vec::new();
    for index in 0..package.entries.len() {
        let entry = &package.entries[index];
        let Some(path) = safe_path(&entry.name).filter(|path| entry.is_file && !is_litter(path))
        else {
            continue;
        };
        let bytes = match entry.size > options.file_bytes {
            true => Err(Flaw::larger_than("the file", options.file_bytes)),
            false => package.bytes(index),
        };
        let inner = bytes.as_ref().ok().filter(|bytes| FileType::is_archive(&path, bytes));
        match inner.map(|bytes| unpack_within(bytes, options, budget, depth + 1)) {
            Some(Unpacked::Members(inner)) => members.extend(
                inner.into_iter().map(|one| Member { path: format!("{path}/{}", one.path), ..one }),
            ),
            Some(Unpacked::Failed(flaw)) => members.push(Member { path, bytes: Err(flaw) }),
            Some(Unpacked::Document) | None => members.push(Member { path, bytes }),
        }
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    let is_locked = |member: &Member| member.bytes == Err(Flaw::encrypted());
    match !members.is_empty() && members.iter().all(is_locked) {
        // The names of its files are no more public than their content.
        true => Unpacked::Failed(Flaw::encrypted()),
        false => Unpacked::Members(members),
    }
}

pub(crate) fn too_deep() -> Flaw {
    let cause =
        format!("it lies past the limit of {MAX_DEPTH} archives or mails within each other");
    Flaw::new(FlawCode::TooLarge, cause).with_help("unpack it")
}

/// A name cannot lead out of its archive.
fn safe_path(name: &str) -> Option<String> {
    let name = name.replace(char::is_control, " ");
    let parts = name.split('/').map(str::trim).filter(|part| !["", ".", ".."].contains(part));
    let path = Vec::from_iter(parts).join("/");
    // The end has the extension.
    let start = path.ceil_char_boundary(path.len().saturating_sub(MAX_PATH_BYTES));
    Some(path[start..].trim_start_matches(['/', '.']).to_owned())
        .filter(|_| start > 0)
        .or(Some(path))
        .filter(|path| !path.is_empty())
}
