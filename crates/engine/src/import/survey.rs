//! What a source holds: each document's path and hashes, without its text.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::folder_rules::FolderRules;
use super::folders::Folders;
use super::load::{Item, Reading, load};
use super::source::Source;
use super::walk::{Found, Walk};
use super::{Problem, ProblemCode};
use crate::documents::{State, Version};
use crate::files::Parsers;
use crate::{Observer, Result, Settings, Stage};

/// A document in the source.
pub(super) struct Seen {
    pub(super) path: String,
    pub(super) place: Place,
    pub(super) fingerprint: [u8; 32],
    pub(super) text_hash: [u8; 32],
    /// Its text has to be converted.
    pub(super) is_pending: bool,
}

/// The index of a file in the survey, and a line in it.
pub(super) type Place = (usize, usize);

/// A file that stands under another path than its own, which has an erased name.
pub(super) struct Alias {
    /// Its own.
    pub(super) path: String,
    /// As it is stored.
    pub(super) origin: String,
}

pub(super) type Aliases = HashMap<Place, Alias>;

pub(super) struct Survey {
    pub(super) files: Vec<Found>,
    pub(super) folders: Folders,
    pub(super) seen: Vec<Seen>,
    /// Every folder that was walked, and the rules among them.
    pub(super) listed: Vec<PathBuf>,
    pub(super) rules: FolderRules,
    /// Files and folders that could not be read whole.
    unread: HashSet<PathBuf>,
    /// Paths that more than one document claims.
    contested: HashSet<String>,
    pub(super) problems: Vec<Problem>,
    pub(super) aliases: Aliases,
    /// The paths of documents that stay as they are, whatever their files say.
    pub(super) left_alone: HashSet<String>,
}

impl Survey {
    pub(super) fn of(
        source: &Source,
        data: &Path,
        settings: &Settings,
        observer: &Observer,
    ) -> Result<Self> {
        let limits = settings.limits;
        let Walk { files, listed, unlisted, mut problems, .. } = Walk::of(source, data, limits);
        let mut folders = Folders::new(source.clone(), limits, Parsers::new(settings));
        let (mut seen, mut unread) = (Vec::new(), HashSet::from_iter(unlisted));
        for (index, found) in files.iter().enumerate() {
            let was_read = load(found, &mut folders, &mut problems, &mut |item| {
                let Item {
                    path, line, version: Version { state, fingerprint, text_hash, .. }, ..
                } = item;
                let is_pending = state == State::Live && !matches!(item.reading, Reading::Done);
                seen.push(Seen { path, place: (index, line), fingerprint, text_hash, is_pending });
                Ok(())
            })?;
            unread.extend((!was_read).then(|| found.file.clone()));
            observer.tell(Stage::Reading, index + 1, files.len());
        }
        let rules = folders.rules_of(&listed);
        problems.retain(|problem| {
            problem.code != ProblemCode::Unsupported || !folders.shown.contains(&problem.path)
        });
        problems.append(&mut folders.warnings);
        let mut survey = Self {
            files,
            folders,
            seen,
            listed,
            rules,
            unread,
            contested: HashSet::new(),
            aliases: Aliases::new(),
            left_alone: HashSet::new(),
            problems,
        };
        survey.drop_repeats();
        Ok(survey)
    }

    /// Whether a document that was not seen may still be there. It is then closed, not removed.
    pub(super) fn leaves_in_doubt(&self, path: &str, origin: &str) -> bool {
        self.contested.contains(path)
            || Path::new(origin).ancestors().any(|file| self.unread.contains(file))
    }

    /// The file that a document mirrors, as it is stored.
    pub(super) fn origin(&self, place: Place) -> Cow<'_, str> {
        let own = || self.files[place.0].file.to_string_lossy();
        self.aliases.get(&place).map_or_else(own, |alias| alias.origin.as_str().into())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.seen.is_empty() && self.unread.is_empty() && self.contested.is_empty()
    }

    /// Two documents at one path may differ in who reads them, so neither is served.
    fn drop_repeats(&mut self) {
        let mut first = HashMap::new();
        let shown = |(file, line): Place| format!("{}:{}", self.files[file].path, line.max(1));
        self.seen.retain(|seen| {
            let (place, fingerprint) =
                *first.entry(seen.path.clone()).or_insert((seen.place, seen.fingerprint));
            if fingerprint != seen.fingerprint {
                let message = format!(
                    "{}: the path {:?} was already used at {}",
                    shown(seen.place),
                    seen.path,
                    shown(place)
                );
                let help = Some("give each its own path; until then nobody can find either".into());
                self.problems.push(Problem {
                    path: seen.path.clone(),
                    code: ProblemCode::Quarantined,
                    message,
                    help,
                });
                self.contested.insert(seen.path.clone());
            }
            place == seen.place
        });
        self.seen.retain(|seen| !self.contested.contains(&seen.path));
    }
}
