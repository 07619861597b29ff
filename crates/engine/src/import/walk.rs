//! Finds a source's files, and the defaults that their folders give them.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use vouchsafe_extract::Defaults;

use super::ignored::Ignored;
use super::load::{is_supported, read_rules};
use super::source::Source;
use super::{Problem, ProblemCode};
use crate::Limits;

pub(super) const FOLDER_FILE: &str = ".vouchsafe.toml";

#[derive(Clone, Default)]
pub(super) struct Folder {
    pub(super) defaults: Defaults,
    /// A folder file here or above that cannot be read, and why. It quarantines all below it.
    pub(super) broken: Option<(String, vouchsafe_extract::Problem)>,
}

pub(super) struct Found {
    pub(super) file: PathBuf,
    pub(super) path: String,
    pub(super) folder: Arc<Folder>,
}

pub(super) struct Walk<'a> {
    source: &'a Source,
    limits: Limits,
    folders: HashMap<PathBuf, Arc<Folder>>,
    pub(super) files: Vec<Found>,
    /// Folders that could not be listed. What they held is closed, not removed.
    pub(super) unlisted: Vec<PathBuf>,
    pub(super) problems: Vec<Problem>,
}

impl<'a> Walk<'a> {
    /// `data` is the data folder, which is never a source.
    pub(super) fn of(source: &'a Source, data: &Path, limits: Limits) -> Self {
        let (folders, files, unlisted, problems) = Default::default();
        let mut walk = Self { source, limits, folders, files, unlisted, problems };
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
        // Editors' lock files and backups.
        if name.starts_with("~$") || name.ends_with('~') {
            return;
        }
        let real = if file.is_symlink() { file.canonicalize().ok() } else { Some(file.to_owned()) };
        let (code, cause) = match real {
            None => (ProblemCode::Warning, "the link leads nowhere"),
            Some(real) if !real.starts_with(&self.source.base) => {
                (ProblemCode::Warning, "the link leaves the folder, and is not followed")
            }
            Some(real) if real.is_dir() => (
                ProblemCode::Warning,
                "the link leads to a folder, whose files are imported under their own paths",
            ),
            Some(real) if real.is_file() && is_supported(file) => {
                let folder = self.folder_of(file, &real);
                return self.files.push(Found { file: file.to_owned(), path, folder });
            }
            _ if name.eq_ignore_ascii_case(&FOLDER_FILE[1..]) => (
                ProblemCode::Warning,
                "this governs nothing, since its name does not start with a dot",
            ),
            _ => (ProblemCode::Unsupported, "only Markdown, plain text and .jsonl files are read"),
        };
        self.problems.push(Problem::new(&path, code, cause));
    }

    /// A link must not carry a file out from under its own folders' rules.
    fn folder_of(&mut self, file: &Path, real: &Path) -> Arc<Folder> {
        let mut folder = self.folder(file.parent());
        if real != file {
            let own = self.folder(real.parent());
            let both = Arc::make_mut(&mut folder);
            both.defaults.tighten(&own.defaults);
            both.broken = both.broken.take().or_else(|| own.broken.clone());
        }
        folder
    }

    /// Goes up past the source, so that importing a subfolder does not shed its parents' rules.
    fn folder(&mut self, path: Option<&Path>) -> Arc<Folder> {
        let Some(path) = path else { return Arc::default() };
        if let Some(known) = self.folders.get(path) {
            return Arc::clone(known);
        }
        let mut folder = self.folder(path.parent());
        let file = path.join(FOLDER_FILE);
        if !file.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            self.add_rules(Arc::make_mut(&mut folder), &file);
        }
        self.folders.insert(path.to_owned(), Arc::clone(&folder));
        folder
    }

    fn add_rules(&mut self, folder: &mut Folder, file: &Path) {
        let problems = match read_rules(file, self.limits) {
            Ok(text) => folder.defaults.add_folder(&text, self.limits.front_matter()),
            Err(cause) => {
                vec![vouchsafe_extract::Problem::quarantine(
                    1,
                    cause.to_string(),
                    "make it readable",
                )]
            }
        };
        let shown = self.source.relative(file);
        for problem in problems {
            if problem.quarantines() {
                folder.broken.get_or_insert((shown.clone(), problem));
            } else {
                self.problems.push(Problem::of_metadata(&shown, &shown, &problem));
            }
        }
    }
}
