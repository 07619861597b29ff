//! Keeps out of an import what was revoked, destroyed, erased or excluded, or is on a privacy topic.
//!
//! What it says of a file goes into the report alone, and is never stored: the path may be the secret.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use tokio::runtime::Handle;

use super::held::Held;
use super::plan::Step;
use super::survey::{Seen, Survey};
use super::{Problem, ProblemCode};
use crate::access::{Directory, Readers};
use crate::db::{Db, Write};
use crate::disposal::{Bar, Bars, bar, intake, place_hash};
use crate::documents::{State, Version};
use crate::erasure::{deferred_erasures, source_locations};
use crate::privacy::{Decided, Fit, Match, Matcher, Pointer};
use crate::{Code, DocumentId, Engine, ErasureId, Error, LibraryId, Result};

pub(super) struct Screen {
    library: LibraryId,
    /// As it was when all the rest was read.
    intake: i64,
    directory: Arc<Directory>,
    bars: Bars,
    matcher: Matcher,
    locations: Vec<String>,
    /// A held file is stored as it is, until its hold ends and the erasure reaches it.
    deferred: HashMap<DocumentId, Vec<ErasureId>>,
    db: Db,
    runtime: Handle,
}

/// What the screen made of one file.
#[derive(Default)]
pub(super) struct Screened {
    pub(super) warning: Option<Problem>,
    pub(super) is_left_out: bool,
    /// So that the next import need not read it again: why, until what is lifted, and its fingerprint.
    memo: Option<(Bar, String, Vec<u8>)>,
    pointer: Option<Pointer>,
    /// The topics that only note a match.
    pub(super) noted: Vec<Match>,
}

fn left_out(path: &str, cause: Bar) -> Problem {
    let (why, help) = match cause {
        Bar::Revoked => ("it was revoked", "delete the file; a revocation is final"),
        Bar::Purged => ("it was deleted for good", "delete the file, or change its text"),
        Bar::Expired => (
            "it was disposed of when its retention ended",
            "delete the file, or give it a later retention_until",
        ),
        Bar::Erased => ("it has a name that was erased", "take the name out, or delete the file"),
        Bar::OnTopic => ("it is on a privacy topic", "take that part out, or delete the file"),
        Bar::InReview => {
            ("it may be on a privacy topic", "compliance decides, with `vouchsafe topic review`")
        }
    };
    Problem::new(path, ProblemCode::Warning, format!("not imported, since {why}")).with_help(help)
}

impl Screened {
    fn barred(path: &str, cause: Bar, owner: impl ToString, version: &Version) -> Self {
        let memo = Some((cause, owner.to_string(), version.fingerprint.to_vec()));
        Self { warning: Some(left_out(path, cause)), is_left_out: true, memo, ..Self::default() }
    }
}

impl Engine {
    pub(super) async fn screen_for(&self, library: &LibraryId) -> Result<Screen> {
        let intake = intake(&mut *self.db.pool.acquire().await?).await?;
        let (directory, mut connection) = (self.directory().await?, self.db.pool.acquire().await?);
        Ok(Screen {
            bars: Bars::of(&mut connection, library).await?,
            locations: source_locations(&mut connection, library).await?,
            deferred: deferred_erasures(&mut connection).await?,
            matcher: self.matcher(&directory.privacy, |own| own == library),
            library: library.clone(),
            db: self.db.clone(),
            runtime: Handle::current(),
            intake,
            directory,
        })
    }
}

impl Screen {
    /// A source's first import has only just stored it.
    pub(super) fn add_location(&mut self, source: &super::source::Source) {
        if !self.locations.iter().any(|known| source.target.starts_with(known)) {
            self.locations.push(source.target.to_string_lossy().into());
        }
    }

    /// A write for this import, unless its rules have changed since they were read.
    pub(super) async fn write(&self) -> Result<Write> {
        let mut write = self.db.write().await?;
        match intake(write.connection()).await? == self.intake {
            true => Ok(write),
            false => {
                Err(Error::request(Code::VersionConflict, "what may be imported kept changing")
                    .with_help("import again"))
            }
        }
    }

    /// By paths and hashes alone, before there is a plan. Gives the warnings.
    pub(super) fn sift(&self, survey: &mut Survey, held: &[Held]) -> Vec<Problem> {
        let privacy = &self.directory.privacy;
        let spared = held.iter().filter(|held| self.deferred.contains_key(&held.id));
        let spared = HashMap::<_, _>::from_iter(spared.map(|held| (held.path.as_str(), held)));
        for seen in &mut survey.seen {
            let deferred = self.deferred_for(spared.get(seen.path.as_str()).copied());
            let file = &survey.files[seen.place.0].file;
            self.rename((seen, deferred), file, &mut survey.aliases);
        }
        let present = held.iter().filter(|held| held.state != State::Removed);
        let by_path =
            HashMap::<_, _>::from_iter(present.clone().map(|held| (held.path.as_str(), held)));
        let paths = HashSet::<_>::from_iter(survey.seen.iter().map(|seen| seen.path.as_str()));
        let departing = HashSet::<_>::from_iter(
            present.filter(|held| !paths.contains(&*held.path)).map(|held| &held.text_hash[..]),
        );
        let (mut warnings, mut excluded, mut dropped) =
            (Vec::new(), BTreeMap::new(), HashSet::new());
        survey.seen.retain(|seen| {
            let path =
                survey.aliases.get(&seen.place).map_or(&seen.path, |alias| &alias.path).clone();
            let own = by_path.get(seen.path.as_str());
            let is_revoked = self.bars.get(&place_hash(&self.library, &path));
            // A bar is for what comes back, and not for a twin that never left.
            let has_text = own.is_some_and(|held| held.text_hash == seen.text_hash)
                || departing.contains(&seen.text_hash[..]);
            let is_same = own.is_some_and(|held| held.fingerprint == seen.fingerprint);
            let cause = is_revoked.or(self.bars.get(&seen.text_hash).filter(|_| !has_text));
            let cause = cause.or(self.bars.get(&seen.fingerprint).filter(|_| !is_same));
            if let Some(rule) = privacy.exclusion_of(&self.library, &path) {
                *excluded.entry(rule).or_insert(0) += 1;
            } else if let Some(cause) = cause {
                warnings.push(left_out(&path, cause));
            } else {
                return true;
            }
            dropped.insert(path);
            // The revoked document stays as it was when it was revoked.
            survey.left_alone.extend(is_revoked.map(|_| seen.path.clone()));
            false
        });
        survey.problems.retain(|problem| {
            !dropped.contains(&problem.path)
                && privacy.exclusion_of(&self.library, &problem.path).is_none()
        });
        warnings.extend(excluded.into_iter().map(|(path, count): (&str, usize)| {
            let cause = format!(
                "not imported, since it is excluded: {count} document{}",
                if count == 1 { "" } else { "s" }
            );
            Problem::new(if path.is_empty() { "/" } else { path }, ProblemCode::Warning, cause)
        }));
        warnings
    }

    fn deferred_for(&self, held: Option<&Held>) -> &[ErasureId] {
        held.and_then(|held| self.deferred.get(&held.id)).map_or(&[], Vec::as_slice)
    }

    /// A path with an erased name stands under the one that its erasure gave it.
    fn rename(
        &self,
        (seen, deferred): (&mut Seen, &[ErasureId]),
        file: &std::path::Path,
        aliases: &mut super::survey::Aliases,
    ) {
        if let Some(recalled) = self.directory.privacy.erased.recall_but(&[&seen.path], deferred) {
            let origin = recalled.words.masked_origin(&file.to_string_lossy(), &self.locations);
            let masked = recalled.words.masked_path(&seen.path);
            aliases.insert(
                seen.place,
                super::survey::Alias { path: std::mem::replace(&mut seen.path, masked), origin },
            );
        }
    }

    /// Whether a problem can be stored.
    pub(super) fn may_keep(&self, problem: &Problem) -> bool {
        !self
            .directory
            .privacy
            .forbids_words(&format!("{}\n{}", problem.path, problem.message), |own| {
                *own == self.library
            })
    }

    /// By its text, which it may mask. `path` is the file's own. Blocks.
    pub(super) fn examine(
        &self,
        step: &Step,
        path: &str,
        version: &mut Version,
    ) -> Result<Screened> {
        let (erased, mut screened) = (&self.directory.privacy.erased, Screened::default());
        if erased.is_empty() && self.matcher.is_empty() {
            return Ok(screened);
        }
        let wording = version.wording();
        let (labels, file) = (format!("{path}\n{}", wording.labels()), wording.file_text());
        let (texts, deferred) =
            ([&*labels, &version.document.text, &file], self.deferred_for(step.previous.as_ref()));
        if let Some(recalled) = erased.recall_but(&texts, deferred) {
            if let Some(erasure) = recalled.purged_by {
                return Ok(Screened::barred(path, Bar::Erased, erasure, version));
            }
            version.erase(&recalled.words)?;
            let warning = Problem::new(
                path,
                ProblemCode::Warning,
                "it has a name that was erased, and was imported with that masked",
            );
            screened.warning = Some(warning.with_help("take the name out of the file"));
        }
        // A topic looks ahead. If only a file's fields or name have changed, its text is stored already.
        let is_stored =
            step.previous.as_ref().is_some_and(|held| held.text_hash == version.text_hash);
        let (labels, text) = if is_stored {
            (labels, "")
        } else {
            (format!("{labels}\n{file}"), &*version.document.text)
        };
        let found = match self.matcher.find(&labels, text) {
            Err(Error::Model(cause)) => {
                let warning = Problem::new(
                    path,
                    ProblemCode::Unreadable,
                    format!(
                        "not imported, since it could not be checked against the privacy topics: {cause}"
                    ),
                );
                return Ok(Screened {
                    warning: Some(warning.with_help("import again once the model can be had")),
                    is_left_out: true,
                    ..screened
                });
            }
            found => found?,
        };
        for found in found {
            if !found.restricts() {
                screened.noted.push(found);
            } else if found.fit == Fit::Clear {
                return Ok(Screened::barred(path, Bar::OnTopic, &found.topic, version));
            } else {
                let readers = Readers::of(&self.library, &version.document.governance);
                let is_plain = version.state == State::Live
                    && version.document.governance.embargo_until.is_none();
                let readers = if is_plain { readers } else { readers.only(None) };
                let pointer =
                    Pointer::to_file((&found, version.text_hash.to_vec()), &step.path, readers);
                match self.runtime.block_on(async {
                    pointer.decided(&mut *self.db.pool.acquire().await?).await
                })? {
                    Some(Decided::Admitted) => {}
                    Some(Decided::Suppressed) => {
                        return Ok(Screened::barred(path, Bar::OnTopic, &found.topic, version));
                    }
                    None => {
                        return Ok(Screened {
                            pointer: Some(pointer),
                            ..Screened::barred(path, Bar::InReview, &found.topic, version)
                        });
                    }
                }
            }
        }
        Ok(screened)
    }

    /// Stores what the next import, and the review queue, need of it.
    pub(super) async fn remember(&self, write: &mut Write, screened: &Screened) -> Result<()> {
        if let Some((cause, owner, fingerprint)) = &screened.memo {
            bar(write, (&self.library, *cause, owner), vec![fingerprint.clone()]).await?;
        }
        match &screened.pointer {
            Some(pointer) => pointer.save(write).await,
            None => Ok(()),
        }
    }
}
