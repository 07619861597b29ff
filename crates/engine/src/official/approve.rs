//! An admin approves an answer, or checks one again. Either judges it against its sources as they are.

use std::collections::BTreeSet;

use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_grounding::is_of_the_moment;

use super::CanonicalAnswer;
use super::propose::{unfit, worded};
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::cache::{Kept, Stage, question_hash};
use crate::clock::{DAY, now};
use crate::conversations::Stored;
use crate::db::Write;
use crate::governance::Signature;
use crate::notes::Pinned;
use crate::verify::Inquiry;
use crate::{Engine, Error, Result, Session};

const APPROVED_DAYS: i64 = 90;

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AnswerApproval {
    /// The question that everyone sees. It takes the place of the asker's own words.
    pub question: Option<String>,
}

impl Engine {
    /// For 90 days. It also renews one, and brings back one that was flagged or withdrawn.
    pub async fn approve_answer(
        &self,
        session: &Session,
        id: &str,
        approval: AnswerApproval,
    ) -> Result<CanonicalAnswer> {
        let event = Event::new(session, "canonical.approved");
        self.audited(event, Box::pin(self.judge_again(session, id, Some(approval)))).await
    }

    /// Moves it to its sources' current versions, if they still say the same. It lasts no longer.
    pub async fn recheck_answer(&self, session: &Session, id: &str) -> Result<CanonicalAnswer> {
        let event = Event::new(session, "canonical.rechecked");
        self.audited(event, Box::pin(self.judge_again(session, id, None))).await
    }

    async fn judge_again(
        &self,
        session: &Session,
        id: &str,
        approval: Option<AnswerApproval>,
    ) -> Result<CanonicalAnswer> {
        let access = self.access(session).await?;
        let seen = self.seen_answer((session, &access), id).await?;
        access.require_role(session, &[Role::Admin]).map_err(|error| error.about(resource(id)))?;
        let worded = worded(
            approval.as_ref().and_then(|one| one.question.as_deref()),
            &self.settings.limits,
        )?;
        let question = worded.unwrap_or_else(|| seen.kept.content.question.clone());
        if approval.is_some() && is_of_the_moment(&question) {
            return Err(unfit("its question depends on when it is asked, or by whom")
                .with_help("word the question so that it holds for 90 days"));
        } else if approval.is_none() && seen.kept.stage == Stage::Cached {
            return Err(Error::invalid("a cached answer is checked again by asking afresh"));
        }
        let mut assertions = seen.answer.report.assertions();
        assertions.iter_mut().flat_map(|one| &mut one.cites).for_each(|cite| cite.version = None);
        let inquiry = Inquiry {
            question: Some(question.clone()),
            ..Inquiry::of(assertions, seen.answer.answer.clone())
        };
        let examined = self.examine(session, &access, &inquiry).await?;
        let named = Vec::from_iter(examined.named.iter().map(|one| one.0));
        let answer = seen.answer.clone().with(examined.report);
        let refused = |why: &str| {
            let refusal = unfit(why).with_help("withdraw it, or ask the question afresh");
            named.iter().fold(refusal.telling_of(resource(id)), |all, one| all.about(one.listed()))
        };
        answer.fault(&named, true).map_or(Ok(()), |why| Err(refused(&why)))?;
        let vector = self.question_vector(&question).await;

        let mut write = self.db.write().await?;
        let last = self.access(session).await?;
        last.require_role(session, &[Role::Admin])?;
        let kept = Kept::find(write.connection(), id).await?;
        let kept = kept.filter(|kept| kept.stage == seen.kept.stage);
        let mut kept = kept.ok_or_else(Error::changed_meanwhile)?;
        let sources = named.iter().map(|&source| Pinned::of(source)).collect();
        kept.content.stored = Stored { answer, sources }.for_everyone(&access)?;
        kept.set_vector(vector.as_ref(), self.models.model.repo);
        (kept.question_hash, kept.content.question) = (question_hash(&question), question);
        kept.content.checked = now();
        if approval.is_some() {
            (kept.stage, kept.expires) = (Stage::Official, now() + APPROVED_DAYS * DAY);
            let content = &mut kept.content;
            (content.matter, content.scope, content.reason) = (None, None, None);
            content.approval = Some(Signature::now(&session.user));
        }
        let seen = self.look_at((session, &last), kept).await?;
        let seen = seen.ok_or_else(|| refused("you do not read all of its sources in full"))?;
        if seen.fault.is_some() {
            return Err(Error::changed_meanwhile());
        }
        if approval.is_some() {
            withdraw_twins(&mut write, session, &seen.kept).await?;
        }
        seen.kept.save(&mut write).await?;
        let shown = seen.shown(&last, session);
        let action = if approval.is_some() { "canonical.approved" } else { "canonical.rechecked" };
        let event = seen.named_in(Event::new(session, action)).detail("query", &shown.question);
        write.commit(vec![event.returning(&shown)?]).await.map(|()| shown)
    }
}

/// An earlier answer to the same question from the same documents would go on serving once this one
/// is flagged. One from other documents may be for other readers.
async fn withdraw_twins(write: &mut Write, session: &Session, new: &Kept) -> Result<()> {
    let cited = |kept: &Kept| {
        BTreeSet::from_iter(kept.content.stored.sources.iter().map(|source| source.id.clone()))
    };
    let others = "stage IN ('official', 'flagged') AND id <> $1";
    for mut old in Kept::select(write.connection(), others, new.id.as_str()).await? {
        if old.question_hash == new.question_hash && cited(&old) == cited(new) {
            let reason = "a later answer to this question was approved";
            (old.stage, old.content.reason) = (Stage::Withdrawn, Some(reason.into()));
            old.save(write).await?;
            let event = Event::new(session, "canonical.invalidated").about(old.resources());
            write.record(event.about(cited(&old).iter().map(resource)).detail("reason", reason));
        }
    }
    Ok(())
}
