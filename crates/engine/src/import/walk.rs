//! Finds a source's files, and the defaults that their folders give them.

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::WalkBuilder;
use vouchsafe_extract::{Defaults, decode};

use super::load::is_supported;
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
            walk.folder_tree(data);
        } else if source.target.exists() {
            walk.entry(&source.target);
        }
        walk
    }

    fn folder_tree(&mut self, data: &Path) {
        let (target, data) = (self.source.target.clone(), data.to_owned());
        // Outside a repository, a `.gitignore` further up (often `*` in a home folder) is not ours.
        let in_repository = self.source.base.ancestors().any(|folder| folder.join(".git").exists());
        let entries = WalkBuilder::new(&self.source.base)
            .standard_filters(false)
            .hidden(true)
            .git_ignore(true)
            .require_git(in_repository)
            .parents(in_repository)
            .sort_by_file_name(Ord::cmp)
            .filter_entry(move |entry| {
                let path = entry.path();
                path != data && (path.starts_with(&target) || target.starts_with(path))
            })
            .build();
        for entry in entries {
            match entry {
                Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_dir()) => {
                    if let Some(error) = entry.error() {
                        let path = self.source.relative(&entry.path().join(".gitignore"));
                        self.problems.push(Problem::new(&path, ProblemCode::Warning, error));
                    }
                }
                Ok(entry) => self.entry(entry.path()),
                Err(error) => self.unlistable(&error),
            }
        }
    }

    fn unlistable(&mut self, error: &ignore::Error) {
        let folder = path_in(error).unwrap_or(&self.source.target).to_owned();
        let path = self.source.relative(&folder);
        match error.io_error() {
            Some(cause) => {
                let cause = format!("the folder cannot be listed: {}", cause.kind());
                self.problems.push(Problem::new(&path, ProblemCode::Unreadable, cause));
                self.unlisted.push(folder);
            }
            None => self.problems.push(Problem::new(&path, ProblemCode::Warning, error)),
        }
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
        let limits = self.limits.front_matter();
        let read = || -> Result<String, String> {
            // UTF-32 takes four bytes for what the limit counts as one.
            let size = fs::metadata(file)
                .ok()
                .filter(fs::Metadata::is_file)
                .ok_or("it is not a file")?
                .len();
            if size > 4 * limits.bytes as u64 {
                return Err(format!("it is larger than the limit of {} KB", limits.bytes / 1024));
            }
            let bytes = fs::read(file).map_err(|error| error.to_string())?;
            Ok(decode(&bytes).map_err(|error| error.to_string())?.text)
        };
        let problems = match read() {
            Ok(text) => folder.defaults.add_folder(&text, limits),
            Err(cause) => {
                vec![vouchsafe_extract::Problem::quarantine(1, cause, "make it readable")]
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

fn path_in(error: &ignore::Error) -> Option<&Path> {
    match error {
        ignore::Error::WithPath { path, .. } => Some(path),
        ignore::Error::WithDepth { err, .. } | ignore::Error::WithLineNumber { err, .. } => {
            path_in(err)
        }
        _ => None,
    }
}
