//! Finds a source's files.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use vouchsafe_extract::is_image_name;
use vouchsafe_formats::{FileType, is_litter};

use super::folders::FOLDER_FILE;
use super::ignored::Ignored;
use super::load::is_supported;
use super::source::Source;
use super::{Problem, ProblemCode};
use crate::Limits;

pub(super) struct Found {
    pub(super) file: PathBuf,
    /// Where `file` leads, if it is a link.
    pub(super) real: PathBuf,
    pub(super) path: String,
}

pub(super) struct Walk<'a> {
    source: &'a Source,
    limits: Limits,
    pub(super) files: Vec<Found>,
    pub(super) listed: Vec<PathBuf>,
    /// Folders that could not be listed. What they held is closed, not removed.
    pub(super) unlisted: Vec<PathBuf>,
    pub(super) problems: Vec<Problem>,
}

impl<'a> Walk<'a> {
    /// `data` is the data folder, which is never a source.
    pub(super) fn of(source: &'a Source, data: &Path, limits: Limits) -> Self {
        let (files, listed, unlisted, problems) = Default::default();
        let mut walk = Self { source, limits, files, listed, unlisted, problems };
        if source.target.is_dir() {
            match Ignored::above(&source.base, limits) {
                Ok(ignored) => walk.descend(&source.base, data, &ignored),
                Err(error) => walk.unlistable(&source.base, &error),
            }
        } else if source.target.exists() {
            walk.entry(&source.target);
        }
        walk
    }

    /// Walks a folder that is in the target, or on the way down to it.
    fn descend(&mut self, folder: &Path, data: &Path, ignored: &Ignored) {
        let list = || {
            fs::read_dir(folder)?
                .map(|entry| Ok(entry?.path()))
                .collect::<io::Result<BTreeSet<_>>>()
        };
        let (ignored, paths) =
            match ignored.with(folder, self.limits).and_then(|ignored| Ok((ignored, list()?))) {
                Ok(read) => read,
                Err(error) => return self.unlistable(folder, &error),
            };
        self.listed.push(folder.to_owned());
        for path in paths {
            let target = &self.source.target;
            let is_folder = path.is_dir() && !path.is_symlink();
            let is_hidden =
                path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            if is_hidden || path == data || ignored.covers(&path, is_folder) {
                continue;
            } else if is_folder && (path.starts_with(target) || target.starts_with(&path)) {
                self.descend(&path, data, &ignored);
            } else if path.starts_with(target) {
                self.entry(&path);
            }
        }
    }

    fn unlistable(&mut self, folder: &Path, error: &io::Error) {
        let path = Some(self.source.relative(folder)).filter(|path| !path.is_empty());
        let cause = format!("the folder cannot be read: {error}");
        self.problems.push(Problem::new(
            path.as_deref().unwrap_or("."),
            ProblemCode::Unreadable,
            cause,
        ));
        self.unlisted.push(folder.to_owned());
    }

    fn entry(&mut self, file: &Path) {
        let path = self.source.relative(file);
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        if is_litter(&path) {
            return;
        }
        let real = if file.is_symlink() { file.canonicalize().ok() } else { Some(file.to_owned()) };
        let cause = match real {
            None => "the link leads nowhere",
            Some(real) if !real.starts_with(&self.source.base) => {
                "the link leaves the folder, and is not followed"
            }
            Some(real) if real.is_dir() => {
                "the link leads to a folder, whose files are imported under their own paths"
            }
            Some(real)
                if real.is_file() && (is_supported(file) || has_known_content(file, &name)) =>
            {
                return self.files.push(Found { file: file.to_owned(), real, path });
            }
            _ if name.eq_ignore_ascii_case(&FOLDER_FILE[1..]) => {
                "this governs nothing, since its name does not start with a dot"
            }
            _ => return self.problems.push(Problem::unsupported(&path)),
        };
        self.problems.push(Problem::new(&path, ProblemCode::Warning, cause));
    }
}

/// A PDF or an Office file is read under any name.
fn has_known_content(file: &Path, name: &str) -> bool {
    let mut head = Vec::new();
    let mut read =
        || fs::File::open(file)?.take(FileType::HEAD_BYTES as u64).read_to_end(&mut head);
    !is_image_name(name) && read().is_ok() && FileType::is_converted(name, &head)
}
