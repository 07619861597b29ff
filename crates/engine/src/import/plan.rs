//! Compares what a source holds with what its library does, and decides each document's change.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::held::Held;
use super::source::Source;
use super::survey::{Place, Seen, Survey};
use super::{ImportReport, Problem, ProblemCode};
use crate::documents::{Change, State};
use crate::files::MissingText;

/// A new version to store.
pub(super) struct Step {
    pub(super) path: String,
    /// The document that it continues, if any.
    pub(super) previous: Option<Held>,
    pub(super) renamed: bool,
    /// It waits for a parser, so it goes after the others.
    pub(super) is_slow: bool,
}

#[derive(Default)]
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
    /// Take over the paths of a source that has moved here.
    Moved,
    Everything,
}

/// Documents whose paths have gone, by the hash of their text.
type Departures = HashMap<Vec<u8>, Vec<Held>>;

impl Plan {
    /// With `retries`, a file whose text is missing is parsed again although it has not changed.
    pub(super) fn new(
        survey: &mut Survey,
        source: &Source,
        held: Vec<Held>,
        reach: Reach,
        retries: bool,
    ) -> Self {
        let mut plan = Self::default();
        plan.report.problems = std::mem::take(&mut survey.problems);
        let (mut current, mut removed) = (BTreeMap::new(), HashMap::new());
        for held in held {
            if held.state == State::Removed {
                removed.insert(held.path.clone(), held);
            } else if !survey.left_alone.contains(&held.path) {
                current.insert(held.path.clone(), held);
            }
        }
        let is_own =
            |held: &Held| !held.is_page() && (reach == Reach::Everything || held.is_from(source));
        let others = current
            .values()
            .filter(|held| reach == Reach::Moved && !is_own(held) && !held.is_page());
        let (missing, moved) = missing_sources(others, &survey.seen);

        let mut arrivals = Vec::new();
        for seen in std::mem::take(&mut survey.seen) {
            let origin = survey.origin(seen.place);
            match current.remove(&seen.path) {
                None => arrivals.push(seen),
                Some(held) if held.is_page() => {
                    let cause = "a page that was written in the app has this path";
                    let problem = Problem::new(&seen.path, ProblemCode::Conflict, cause);
                    plan.report
                        .problems
                        .push(problem.with_help("rename the file, or move the page"));
                }
                Some(held) if !is_own(&held) && !moved.contains(held.source()) => {
                    plan.conflict(&seen)
                }
                Some(held) if held.fingerprint == seen.fingerprint && held.origin == origin => {
                    match retries && held.missing_text() != MissingText::None {
                        true => plan.store(seen, Some(held), false),
                        false => plan.report.keep(&held),
                    }
                }
                Some(held) => plan.store(seen, Some(held), false),
            }
        }

        let (mut departures, mut stranded) = (Departures::new(), BTreeMap::new());
        for held in current.into_values() {
            if !is_own(&held) {
                missing
                    .get(held.source())
                    .into_iter()
                    .for_each(|gone| *stranded.entry(gone).or_insert(0) += 1);
            } else if !survey.leaves_in_doubt(&held.path, &held.origin) {
                departures.entry(held.text_hash.clone()).or_default().push(held);
            } else if held.state == State::Live {
                plan.closings.push(held.close(State::Quarantined));
            }
        }
        for seen in plan.follow_renames(arrivals, &mut departures) {
            let previous = removed.remove(&seen.path);
            plan.store(seen, previous, false);
        }
        for held in departures.into_values().flatten() {
            plan.report.removed += usize::from(held.counts());
            plan.closings.push(held.close(State::Removed));
        }
        plan.report.problems.extend(stranded.into_iter().map(|(gone, count)| {
            let cause = format!(
                "this source is missing, and the library still serves {count} of its documents"
            );
            Problem::new(gone, ProblemCode::Warning, cause)
                .with_help("if it is gone for good, import with --replace")
        }));
        plan
    }

    fn store(&mut self, seen: Seen, previous: Option<Held>, renamed: bool) {
        let is_known = |held: &Held| held.has_text_of(&seen.path, seen.text_hash);
        let is_slow = seen.is_pending && !previous.as_ref().is_some_and(is_known);
        self.steps.insert(seen.place, Step { path: seen.path, previous, renamed, is_slow });
    }

    fn conflict(&mut self, seen: &Seen) {
        let cause = "the library already has a document at this path, from another source";
        let help = "import into another library with --library, or use --replace";
        self.report
            .problems
            .push(Problem::new(&seen.path, ProblemCode::Conflict, cause).with_help(help));
    }

    /// A rename is a path that has gone and one that has come, with the same text. The closest
    /// pairs go first, so that a page never takes the id of a twin with other readers while its
    /// own is there to take. Returns the arrivals that are new.
    fn follow_renames(
        &mut self,
        mut arrivals: Vec<Seen>,
        departures: &mut Departures,
    ) -> Vec<Seen> {
        let no_text: [u8; 32] = Sha256::digest("").into();
        for (same_governance, same_name) in
            [(true, true), (true, false), (false, true), (false, false)]
        {
            for seen in std::mem::take(&mut arrivals) {
                let pairs = |held: &Held| {
                    (!same_governance || held.fingerprint == seen.fingerprint)
                        && (!same_name || held.path.rsplit('/').next() == seen.path.rsplit('/').next())
                        // Empty pages all look alike, so only their names can pair them.
                        && (same_name || seen.text_hash != no_text)
                };
                let candidates = departures.get_mut(seen.text_hash.as_slice());
                match candidates.and_then(|all| Some(all.remove(all.iter().position(pairs)?))) {
                    Some(held) => self.store(seen, Some(held), true),
                    None => arrivals.push(seen),
                }
            }
        }
        arrivals
    }
}

impl ImportReport {
    /// Notes a document that stays as it is.
    pub(super) fn keep(&mut self, held: &Held) {
        self.unchanged += usize::from(held.counts());
        self.problems.extend(held.conversion.iter().flat_map(|one| one.problems(&held.path)));
    }
}

/// The other sources that are missing, and those of them that have moved here: at least half of
/// their documents are here unchanged. One on an unmounted disk keeps its paths.
fn missing_sources<'a>(
    others: impl Iterator<Item = &'a Held>,
    seen: &[Seen],
) -> (HashSet<String>, HashSet<String>) {
    let texts: HashMap<&str, &[u8]> =
        seen.iter().map(|seen| (&*seen.path, &seen.text_hash[..])).collect();
    let mut balance = HashMap::<&str, i64>::new();
    for held in others {
        let is_here = texts.get(&*held.path) == Some(&&held.text_hash[..]);
        *balance.entry(held.source()).or_default() += if is_here { 1 } else { -1 };
    }
    balance.retain(|source, _| !Path::new(source).exists());
    let those = |least| {
        balance
            .iter()
            .filter(|(_, sum)| **sum >= least)
            .map(|(source, _)| (*source).to_owned())
            .collect()
    };
    (those(i64::MIN), those(0))
}
