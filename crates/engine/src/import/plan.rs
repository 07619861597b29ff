//! Compares what a source holds with what its library does, and decides each document's change.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::load::load;
use super::source::Source;
use super::walk::{Found, Walk};
use super::{ImportReport, Problem, ProblemCode};
use crate::db::Db;
use crate::documents::{Change, State};
use crate::{DocumentId, LibraryId, Limits, Observer, Result, Stage};

/// A document in the library, removed ones included.
pub(super) struct Held {
    pub(super) id: DocumentId,
    path: String,
    pub(super) state: State,
    pub(super) version: u32,
    origin: String,
    fingerprint: Vec<u8>,
    text_hash: Vec<u8>,
}

/// A document in the source.
struct Seen {
    path: String,
    place: Place,
    state: State,
    fingerprint: [u8; 32],
    text_hash: [u8; 32],
}

/// The index of a file in the survey, and a line in it.
pub(super) type Place = (usize, usize);

pub(super) struct Survey {
    pub(super) files: Vec<Found>,
    seen: Vec<Seen>,
    /// Files and folders that could not be read whole. What they lack is closed, not removed.
    unread: HashSet<PathBuf>,
    /// Paths that more than one document claims.
    contested: HashSet<String>,
    problems: Vec<Problem>,
}

/// A new version to store.
pub(super) struct Step {
    pub(super) path: String,
    /// The document that it continues, if any.
    pub(super) previous: Option<Held>,
    pub(super) renamed: bool,
}

pub(super) struct Plan {
    /// Documents to stop serving. These go first.
    pub(super) closings: Vec<Change>,
    pub(super) steps: HashMap<Place, Step>,
    pub(super) report: ImportReport,
}

/// What an import may do to the documents of the library's other sources.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    OwnOnly,
    /// Take over a path whose file is gone, as when the folder has moved.
    Orphans,
    Everything,
}

impl Held {
    pub(super) async fn all(db: &Db, library: &LibraryId) -> Result<Vec<Self>> {
        let mut held = Vec::<Self>::new();
        loop {
            type Row = (String, String, String, i64, String, Vec<u8>, Vec<u8>);
            let rows: Vec<Row> = sqlx::query_as(
                "SELECT d.id, d.path, d.state, d.version, d.origin, d.fingerprint, v.text_hash
                 FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
                 WHERE d.library_id = $1 AND d.id > $2 ORDER BY d.id LIMIT 2000",
            )
            .bind(library.as_str())
            .bind(held.last().map_or("", |last| last.id.as_str()))
            .fetch_all(&db.pool)
            .await?;
            if rows.is_empty() {
                return Ok(held);
            }
            for (id, path, state, version, origin, fingerprint, text_hash) in rows {
                let (state, version) = (State::of(&state), version.try_into()?);
                held.push(Self {
                    id: id.into(),
                    path,
                    state,
                    version,
                    origin,
                    fingerprint,
                    text_hash,
                });
            }
        }
    }

    pub(super) fn is_from(&self, source: &Source) -> bool {
        self.state != State::Removed && source.owns(&self.origin)
    }

    fn close(self, state: State) -> Change {
        let action =
            if state == State::Removed { "document.remove" } else { "document.quarantine" };
        let origin = Arc::from(self.origin);
        Change {
            id: self.id,
            action,
            path: self.path,
            origin,
            state,
            number: self.version,
            content: None,
        }
    }
}

impl Survey {
    pub(super) fn of(
        source: &Source,
        data: &Path,
        limits: Limits,
        observer: &Observer,
    ) -> Result<Self> {
        let Walk { files, unlisted, mut problems, .. } = Walk::of(source, data, limits);
        let (mut seen, mut unread) = (Vec::new(), HashSet::from_iter(unlisted));
        for (index, found) in files.iter().enumerate() {
            observer.tell(Stage::Reading, index + 1, files.len());
            let was_read = load(found, limits, &mut problems, |item| {
                let (state, fingerprint, text_hash) =
                    (item.version.state, item.version.fingerprint, item.version.text_hash);
                seen.push(Seen {
                    path: item.path,
                    place: (index, item.line),
                    state,
                    fingerprint,
                    text_hash,
                });
                Ok(())
            })?;
            unread.extend((!was_read).then(|| found.file.clone()));
        }
        let mut survey = Self { files, seen, unread, contested: HashSet::new(), problems };
        survey.drop_repeats();
        Ok(survey)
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

    pub(super) fn plan(&mut self, source: &Source, held: Vec<Held>, reach: Reach) -> Plan {
        let report =
            ImportReport { problems: std::mem::take(&mut self.problems), ..Default::default() };
        let mut plan = Plan { closings: Vec::new(), steps: HashMap::new(), report };
        let (mut current, mut removed) = (HashMap::new(), HashMap::new());
        for held in held {
            let by_path = if held.state == State::Removed { &mut removed } else { &mut current };
            by_path.insert(held.path.clone(), held);
        }

        let mut arrivals = Vec::new();
        for seen in std::mem::take(&mut self.seen) {
            match current.remove(&seen.path) {
                Some(held) => plan.revisit(seen, held, &self.files, source, reach),
                None => arrivals.push(seen),
            }
        }

        let mut departures = HashMap::<Vec<u8>, Vec<Held>>::new();
        for held in
            current.into_values().filter(|held| reach == Reach::Everything || held.is_from(source))
        {
            let is_unread =
                Path::new(&held.origin).ancestors().any(|path| self.unread.contains(path));
            if !is_unread && !self.contested.contains(&held.path) {
                departures.entry(held.text_hash.clone()).or_default().push(held);
            } else if held.state == State::Live {
                plan.closings.push(held.close(State::Quarantined));
            }
        }
        for seen in arrivals {
            let renamed = take_same_text(&mut departures, &seen);
            let step = Step {
                renamed: renamed.is_some(),
                previous: renamed.or_else(|| removed.remove(&seen.path)),
                path: seen.path,
            };
            plan.steps.insert(seen.place, step);
        }
        for held in departures.into_values().flatten() {
            plan.report.removed += usize::from(held.state == State::Live);
            plan.closings.push(held.close(State::Removed));
        }
        plan
    }
}

impl Plan {
    /// Plans a path that the library already has.
    fn revisit(&mut self, seen: Seen, held: Held, files: &[Found], source: &Source, reach: Reach) {
        let may_take = source.owns(&held.origin)
            || reach == Reach::Everything
            || (reach == Reach::Orphans && !Path::new(&held.origin).exists());
        if !may_take {
            let cause = "the library already has a document at this path, from another source";
            let help = "import into another library with --library, or use --replace";
            self.report
                .problems
                .push(Problem::new(&seen.path, ProblemCode::Conflict, cause).with_help(help));
        } else if held.fingerprint == seen.fingerprint
            && held.origin == files[seen.place.0].file.to_string_lossy()
        {
            self.report.unchanged += usize::from(seen.state == State::Live);
        } else {
            self.steps
                .insert(seen.place, Step { path: seen.path, previous: Some(held), renamed: false });
        }
    }
}

/// A rename is a path that has gone and one that has come, with the same text.
fn take_same_text(departures: &mut HashMap<Vec<u8>, Vec<Held>>, seen: &Seen) -> Option<Held> {
    let candidates = departures.get_mut(seen.text_hash.as_slice())?;
    let name = |path: &'_ str| path.rsplit('/').next().map(str::to_owned);
    let same_name = candidates.iter().position(|held| name(&held.path) == name(&seen.path));
    // Empty pages all look alike, so only their names can pair them.
    let has_text = seen.text_hash != <[u8; 32]>::from(Sha256::digest(""));
    let any = candidates.len().checked_sub(1).filter(|_| has_text);
    Some(candidates.swap_remove(same_name.or(any)?))
}
