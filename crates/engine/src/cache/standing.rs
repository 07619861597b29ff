//! A kept answer as it stands for one session at this moment.

use std::sync::Arc;

use vouchsafe_policy::named;

use super::{Kept, Stage};
use crate::access::{AccessSet, Readable};
use crate::answer::Answer;
use crate::audit::Event;
use crate::clock::now;
use crate::{Engine, Rendition, Result, Session};

named! {
    pub enum AnswerState {
        /// It waits for an admin.
        Proposed = "proposed",
        /// Someone says that it is wrong.
        Flagged = "flagged",
        /// A source has been edited, retired or contradicted, or is overdue or expired.
        Invalidated = "invalidated",
        Expired = "expired",
        /// It serves everyone who reads its sources.
        Official = "official",
        /// It serves its asker alone.
        Cached = "cached",
        Withdrawn = "withdrawn",
    }
}

pub(crate) struct Seen<'a> {
    pub(crate) kept: Kept,
    /// With its verdict as of now, and its sources named as the session knows them.
    pub(crate) answer: Answer,
    /// Its sources, and every other document that its checks name.
    pub(crate) named: Vec<Readable<'a>>,
    /// Why it may not be given as it is.
    pub(crate) fault: Option<String>,
}

impl Seen<'_> {
    pub(crate) fn state(&self) -> AnswerState {
        match self.kept.stage {
            Stage::Withdrawn => AnswerState::Withdrawn,
            Stage::Flagged => AnswerState::Flagged,
            _ if self.fault.is_some() => AnswerState::Invalidated,
            _ if self.kept.expires <= now() => AnswerState::Expired,
            Stage::Proposed => AnswerState::Proposed,
            Stage::Official => AnswerState::Official,
            Stage::Cached => AnswerState::Cached,
        }
    }

    pub(crate) fn serves(&self) -> bool {
        matches!(self.state(), AnswerState::Official | AnswerState::Cached)
    }

    pub(crate) fn named_in(&self, event: Event) -> Event {
        event.adding(self.kept.resources()).adding(self.named.iter().map(|one| one.resource()))
    }
}

impl Answer {
    /// Why it may not be reused, by its asker or as an official answer.
    pub(crate) fn fault(&self, sources: &[Readable], is_official: bool) -> Option<String> {
        if let Some(check) = self.report.checks.first() {
            Some(check.reason.clone())
        } else if sources.iter().any(|source| source.is_high_stakes()) {
            Some("a source is marked high_stakes, so each answer is made afresh".into())
        } else if !sources.iter().all(|source| source.may_inform_answers()) {
            Some("a source is closed to AI answers here".into())
        } else {
            (is_official && !self.report.can_be_canonical)
                .then(|| "not every source is canonical".into())
        }
    }
}

impl Engine {
    /// `None` if the session does not read all that it rests on. It calls no model.
    pub(crate) async fn look_at<'a>(
        &'a self,
        (session, access): (&'a Session, &'a Arc<AccessSet>),
        kept: Kept,
    ) -> Result<Option<Seen<'a>>> {
        let (stored, is_official) = (&kept.content.stored, kept.stage != Stage::Cached);
        let is_enough = |sources: &Vec<Readable>| {
            let in_full =
                |one: &Readable| one.rendition() == Rendition::Full && !one.is_only_a_reference();
            (!is_official || sources.iter().all(in_full))
                && kept.content.matter.as_ref().is_none_or(|matter| access.works_in(matter))
        };
        let read = self.all_still_read(access, &stored.sources).await?;
        let Some(mut named) = read.filter(is_enough) else { return Ok(None) };
        let answer = stored.answer.clone().renamed(access)?;
        let examined = self.freshen(session, access, answer.report.clone()).await?;
        let answer = answer.with(examined.report);
        let fault = answer.fault(&named, is_official);
        named.extend(examined.named.iter().map(|one| one.0));
        Ok(Some(Seen { kept, answer, named, fault }))
    }
}
