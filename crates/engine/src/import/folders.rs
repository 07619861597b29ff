//! The defaults that each folder's `.vouchsafe.toml`, and those above it, give to its files.

use std::collections::{HashMap, HashSet};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use vouchsafe_extract::{Defaults, Problem as Fault, decode};
use vouchsafe_formats::Flaw;

use super::Problem;
use super::folder_rules::FolderRules;
use super::load::{read_rules, require_small};
use super::source::Source;
use crate::Limits;
use crate::files::Parsers;
use crate::governance::FolderRule;

pub(super) const FOLDER_FILE: &str = ".vouchsafe.toml";
/// Attempts at that name. Notepad adds the `.txt`.
const MISNAMED: [&str; 6] = [
    ".vouchsafe.toml.txt",
    ".vouchsafe.yaml",
    ".vouchsafe.yml",
    ".vouchsafe.json",
    ".Vouchsafe.toml",
    ".VOUCHSAFE.TOML",
];

pub(super) fn is_rules_name(name: &str) -> bool {
    name == FOLDER_FILE || MISNAMED.contains(&name)
}

#[derive(Clone, Default)]
pub(super) struct Folder {
    pub(super) defaults: Defaults,
    /// A folder file here or above that cannot be read, and why. It quarantines all below it.
    pub(super) broken: Option<(String, Fault)>,
}

/// Reads each folder's file once.
pub(super) struct Folders {
    pub(super) source: Source,
    pub(super) limits: Limits,
    pub(super) parsers: Parsers,
    known: HashMap<PathBuf, Arc<Folder>>,
    /// The folder files and images of the archive that is being read.
    pub(super) packed: HashMap<PathBuf, Result<Vec<u8>, Flaw>>,
    pub(super) warnings: Vec<Problem>,
    /// The paths of the images that pages name.
    pub(super) shown: HashSet<String>,
}

impl Folders {
    pub(super) fn new(source: Source, limits: Limits, parsers: Parsers) -> Self {
        let (known, packed, warnings, shown) = Default::default();
        Self { source, limits, parsers, known, packed, warnings, shown }
    }

    /// The rules of a document that stands at `place`, and whose text is in the file `real`. A link
    /// must not carry a file out from under its own folders' rules.
    pub(super) fn governing(&mut self, place: &Path, real: &Path) -> Arc<Folder> {
        let mut folder = self.folder(place.parent());
        if !real.parent().is_some_and(|own| place.starts_with(own)) {
            let own = self.folder(real.parent());
            let both = Arc::make_mut(&mut folder);
            both.defaults.tighten(&own.defaults);
            both.broken = both.broken.take().or_else(|| own.broken.clone());
        }
        folder
    }

    /// The rules of those of these folders that add to their parent's, and of the source's root.
    pub(super) fn rules_of(&mut self, listed: &[PathBuf]) -> FolderRules {
        let mut rules = FolderRules::new();
        for path in listed {
            let mut rule_of = |path| {
                let folder = self.folder(path);
                FolderRule::of(&folder.defaults, folder.broken.is_some())
            };
            let (rule, above) = (rule_of(Some(path)), rule_of(path.parent()));
            if rule != if *path == self.source.base { FolderRule::default() } else { above } {
                rules.insert(path.to_string_lossy().into(), (self.source.relative(path), rule));
            }
        }
        rules
    }

    /// Goes up past the source, so that importing a subfolder does not shed its parents' rules.
    fn folder(&mut self, path: Option<&Path>) -> Arc<Folder> {
        let Some(path) = path else { return Arc::default() };
        if let Some(known) = self.known.get(path) {
            return Arc::clone(known);
        }
        let mut folder = self.folder(path.parent());
        let mut files = [FOLDER_FILE].into_iter().chain(MISNAMED).map(|name| path.join(name));
        if let Some(file) = files.find(|file| self.packed.contains_key(file) || may_exist(file)) {
            self.add_rules(Arc::make_mut(&mut folder), &file);
        }
        self.known.insert(path.to_owned(), Arc::clone(&folder));
        folder
    }

    fn rules_in(&self, file: &Path) -> io::Result<String> {
        let Some(packed) = self.packed.get(file) else { return read_rules(file, self.limits) };
        let bytes = packed.as_ref().map_err(|flaw| io::Error::other(flaw.cause.clone()))?;
        require_small(bytes.len() as u64, self.limits)?;
        Ok(decode(bytes).map_err(io::Error::other)?.text)
    }

    fn add_rules(&mut self, folder: &mut Folder, file: &Path) {
        let faults = match self.rules_in(file) {
            _ if !file.ends_with(FOLDER_FILE) => {
                let help = format!("name it {FOLDER_FILE}, and write it in TOML");
                vec![Fault::quarantine(1, "a folder file of this name is not read", help)]
            }
            Ok(text) => folder.defaults.add_folder(&text, self.limits.front_matter()),
            Err(cause) => vec![Fault::quarantine(1, cause.to_string(), "make it readable")],
        };
        let shown = self.source.relative(file);
        for fault in faults {
            if fault.quarantines() {
                folder.broken.get_or_insert((shown.clone(), fault));
            } else {
                self.warnings.push(Problem::of_metadata(&shown, &shown, &fault));
            }
        }
    }
}

/// Any error but "there is no such thing" counts as yes.
fn may_exist(file: &Path) -> bool {
    let absent = [ErrorKind::NotFound, ErrorKind::NotADirectory, ErrorKind::InvalidFilename];
    !file.symlink_metadata().is_err_and(|error| absent.contains(&error.kind()))
}
