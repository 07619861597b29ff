//! An asker puts one of their answers before the admins.

use serde::Deserialize;
use utoipa::ToSchema;

use super::CanonicalAnswer;
use crate::access::AccessSet;
use crate::answer::Answer;
use crate::audit::{Event, resource};
use crate::cache::{Content, Kept, Stage};
use crate::conversations::Stored;
use crate::dashboard::Outcome;
use crate::notes::require_own_view;
use crate::privacy::Arriving;
use crate::typed_text::cleaned;
use crate::{AnswerId, Code, Engine, Error, Limits, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewCanonicalAnswer {
    /// One of the caller's own answers.
    pub message_id: String,
    /// What the admins are shown, in place of the question as it was asked.
    pub question: Option<String>,
}

/// A question in someone's own words. An empty one counts as none.
pub(super) fn worded(question: Option<&str>, limits: &Limits) -> Result<Option<String>> {
    question.map_or(Ok(()), |question| limits.check_query(question))?;
    Ok(question
        .map(|question| cleaned(question).trim().to_owned())
        .filter(|question| !question.is_empty()))
}

pub(super) fn unfit(why: &str) -> Error {
    Error::request(Code::Conflict, format!("this cannot be an official answer: {why}"))
}

impl Stored {
    /// With the sources that it cites alone, and nothing that tells of its asker.
    pub(super) fn for_everyone(mut self, access: &AccessSet) -> Result<Self> {
        let claims = &self.answer.report.claims;
        self.sources
            .retain(|source| claims.iter().any(|one| one.document_id.as_ref() == Some(&source.id)));
        let (conversation_id, message_id, cache, reused) = Default::default();
        let answer = self.answer.for_another(access)?;
        Ok(Self { answer: Answer { conversation_id, message_id, cache, reused, ..answer }, ..self })
    }
}

impl Engine {
    /// One that waits already is given as it stands.
    pub async fn propose_answer(
        &self,
        session: &Session,
        new: NewCanonicalAnswer,
    ) -> Result<CanonicalAnswer> {
        let event = || Event::new(session, "canonical.proposed");
        self.audited(event(), async {
            let question = worded(new.question.as_deref(), &self.settings.limits)?;
            require_own_view(session)?;
            self.screen(session, Arriving::note(question.as_deref().unwrap_or_default())).await?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let message = self.own_message(session, &new.message_id).await?;
            let (id, asked_at) = (message.id, message.asked_at.timestamp().as_second());
            let refused = |why: &str| unfit(why).telling_of(resource(&id));
            let lost = || refused("you do not read all of its sources in full");
            let stored = message.stored.ok_or_else(lost)?;
            self.all_still_read(&access, &stored.sources).await?.ok_or_else(lost)?;
            if stored.answer.reused.as_ref().is_some_and(|one| one.approved_by.is_some()) {
                return Err(refused("it is one already"));
            } else if access.all_signals().any(|one| one.stands_against(session, &stored.answer)) {
                return Err(refused("you have flagged it"));
            }
            let same = "message_id = $1 AND stage NOT IN ('cached', 'withdrawn')";
            let kept = match Kept::select(write.connection(), same, id.as_str()).await?.pop() {
                Some(known) => known,
                None => {
                    let checked = stored.answer.reused.as_ref().map(|one| one.checked_at);
                    let question = question.unwrap_or(message.question);
                    let outcome = Outcome::find(write.connection(), &id).await?;
                    Kept {
                        id: AnswerId::random(),
                        stage: Stage::Proposed,
                        asker: session.cache_owner(),
                        message: id.clone(),
                        expires: i64::MAX,
                        hits: 0,
                        question_hash: Vec::new(),
                        basis: Vec::new(),
                        vector: Vec::new(),
                        content: Content {
                            checked: checked.map_or(asked_at, |at| at.timestamp().as_second()),
                            tokens: outcome.map_or(0, |one| one.spent + one.saved),
                            ..Content::new(session, &question, stored.for_everyone(&access)?)
                        },
                    }
                }
            };
            let seen = self.look_at((session, &access), kept).await?.ok_or_else(lost)?;
            if let Some(why) = &seen.fault {
                return Err(seen
                    .named
                    .iter()
                    .fold(refused(why), |all, one| all.about(one.listed())));
            }
            seen.kept.save(&mut write).await?;
            let shown = seen.shown(&access, session);
            write.commit(vec![seen.named_in(event()).returning(&shown)?]).await.map(|()| shown)
        })
        .await
    }
}
