//! Takes feedback on an answer.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;
use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_policy::LearningScope;

use super::queue::Seen;
use super::record::{Cited, Content, Record, erase, text_hash};
use super::{Feedback, FeedbackKind, FeedbackState, Signal};
use crate::access::AccessSet;
use crate::answer::Answer;
use crate::audit::{Event, resource};
use crate::cache::{Kept, Stage};
use crate::capabilities::count_use;
use crate::clock::DAY;
use crate::conversations::Stored;
use crate::dashboard::Outcome;
use crate::db::Write;
use crate::documents::checked_note;
use crate::notes::{Pinned, require_own_view};
use crate::privacy::Arriving;
use crate::{AnswerId, Code, Engine, Error, FeedbackId, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewFeedback {
    /// The `message_id` of one of the caller's own answers, or an official answer's id.
    #[serde(alias = "message_id")]
    pub answer: String,
    pub kind: FeedbackKind,
    /// The citation's `idx`, from 0. `wrong_citation` needs it, unless there is only one.
    pub claim: Option<usize>,
    /// For `better_source`: what should have been cited, by id or `LIBRARY/PATH`.
    pub document: Option<String>,
    /// For whoever reviews it.
    pub note: Option<String>,
}

impl NewFeedback {
    /// The claim that it names, and the cited versions that it speaks of.
    fn target(&self, answer: &Answer) -> Result<(Option<usize>, Vec<Cited>)> {
        use FeedbackKind::{BetterSource, Correct, WrongCitation};
        let only = answer.citations.first().filter(|_| answer.citations.len() == 1);
        let claim = self.claim.or(only.map(|one| one.idx).filter(|_| self.kind == WrongCitation));
        let cited = answer.citations.iter().filter(|one| claim.is_none_or(|at| one.idx == at));
        let cited = cited.filter_map(|one| one.claim.document_id.clone().zip(one.claim.version));
        let cited = Vec::from_iter(BTreeSet::from_iter(cited));
        let mistake = match self.kind {
            BetterSource if self.document.is_none() => {
                "name the document that is the better source"
            }
            kind if kind != BetterSource && self.document.is_some() => {
                "a document goes only with the kind better_source"
            }
            Correct if claim.is_some() => {
                "`correct` is said of a whole answer, and not of one citation"
            }
            WrongCitation if claim.is_none() => {
                "say which citation is wrong, as `claim` or --citation"
            }
            _ if claim.is_some() && cited.is_empty() => "the answer has no such citation",
            _ => return Ok((claim, cited)),
        };
        Err(Error::invalid(mistake))
    }
}

impl Engine {
    /// The same again is given as it stands. `correct` takes the caller's open flags on that answer
    /// back, and a flag their `correct`.
    pub async fn give_feedback(&self, session: &Session, new: NewFeedback) -> Result<Feedback> {
        let action = match new.kind {
            FeedbackKind::Correct => "chat.response.confirmed_correct",
            _ => "chat.response.flagged_incorrect",
        };
        let event = || Event::new(session, action).detail("kind", new.kind.as_str());
        self.audited(event(), async {
            require_own_view(session)?;
            self.screen(
                session,
                Arriving::note(&checked_note(new.note.clone())?.unwrap_or_default()),
            )
            .await?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let mut record = self.feedback_record((session, &access), &new).await?;
            let own = access.all_signals().filter(|one| one.is_given_on(session, &new.answer));
            let (own, signal) = (Vec::from_iter(own), &record.signal);
            let same = own.iter().find(|one| {
                (one.kind, one.claim, &one.suggested)
                    == (signal.kind, signal.claim, &signal.suggested)
            });
            if let Some(same) = same {
                let known = Record::find(write.connection(), same.id.as_str()).await?;
                record = known.ok_or_else(Error::changed_meanwhile)?;
            } else {
                let is_undone = |one: &&&Signal| match signal.is_flag() {
                    true => !one.is_flag(),
                    false => matches!(one.state, FeedbackState::Open | FeedbackState::Held),
                };
                let undone = Vec::from_iter(own.iter().filter(is_undone).copied());
                for one in &undone {
                    erase(&mut write, one.id.as_str()).await?;
                }
                restore_official(&mut write, &access, &undone).await?;
                if signal.is_flag() || session.is_recipient() {
                    let noun = if session.is_recipient() { "link" } else { "user" };
                    let limit = (self.settings.limits.flags_per_day, DAY, "flags a day");
                    let counted = count_use(&mut write, (noun, signal.voice()), limit).await;
                    counted.map_err(|refusal| refusal.about(resource(signal.voice())))?;
                }
                if signal.is_open_flag() {
                    record.signal.official = uncache(&mut write, session, &record).await?;
                }
                record.save(&mut write).await?;
            }
            let seen = Seen::of(self, (session, &access), record).await?;
            let seen = seen.ok_or_else(Error::changed_meanwhile)?;
            let shown = seen.shown(&access)?;
            let event = seen.named_in(event()).about([resource(&new.answer)]);
            let event = event.noting(shown.note.clone());
            write.commit(vec![event.returning(&shown)?]).await?;
            self.metrics.heard(new.kind);
            Ok(shown)
        })
        .await
    }

    async fn feedback_record(
        &self,
        (session, access): (&Session, &Arc<AccessSet>),
        new: &NewFeedback,
    ) -> Result<Record> {
        let (question, stored, official, outcome) = if new.answer.starts_with(AnswerId::PREFIX) {
            let Kept { id, content, .. } =
                self.official_answer((session, access), &new.answer).await?.kept;
            (content.question, Some(content.stored), Some(id), None)
        } else {
            let message = self.own_message(session, &new.answer).await?;
            let reused = message.stored.as_ref().and_then(|stored| stored.answer.reused.clone());
            let outcome = Outcome::find(&mut *self.db.pool.acquire().await?, &message.id).await?;
            (message.question, message.stored, reused.map(|reused| reused.id), outcome)
        };
        let withheld = || Error::request(Code::Conflict, "this answer is withheld");
        let Stored { answer, sources: mut pins } = stored.ok_or_else(withheld)?;
        let mut sources = self.all_still_read(access, &pins).await?.ok_or_else(withheld)?;
        let (claim, about) = new.target(&answer)?;
        let better = new.document.as_deref().map(|name| access.document(name)).transpose()?;
        if better.is_some_and(|one| about.iter().any(|(id, _)| *id == one.entry().id)) {
            return Err(Error::invalid("the answer cites that document already"));
        }
        // It is as closed as its question: by its scope, and by what its search found.
        let (mut found, mut libraries) =
            outcome.map(|one| (one.documents, one.libraries)).unwrap_or_default();
        found.retain(|id| pins.iter().all(|pin| pin.id != *id));
        let found = found.iter().map(|id| access.document_if_any(id.as_str()).ok_or_else(withheld));
        for document in found.chain(better.map(Ok)) {
            let document = document?;
            pins.push(Pinned::of(document));
            sources.push(document);
        }
        libraries.extend(access.active_matter().map(|matter| matter.id.clone()));
        if !libraries.iter().all(|library| access.works_in(library)) {
            return Err(withheld());
        }
        let mut origins = sources.iter().map(|source| &source.entry().home).chain(&libraries);
        let outsider = session.link().map(|link| link.to_owned().into()).zip(session.id().cloned());
        let state = match new.kind {
            _ if session.is_recipient() => FeedbackState::Held,
            FeedbackKind::Correct => FeedbackState::Accepted,
            _ => FeedbackState::Open,
        };
        let signal = Signal {
            id: FeedbackId::random(),
            kind: new.kind,
            user: session.user.clone(),
            agent: session.agent.clone(),
            is_released: !session.is_recipient(),
            is_learnt: origins.all(|id| access.learning_in(id) > LearningScope::AuditOnly),
            subject: new.answer.clone(),
            text_hash: text_hash(&answer),
            sources: Vec::from_iter(BTreeSet::from_iter(pins.iter().map(|pin| pin.id.clone()))),
            suggested: better.map(|one| (one.entry().id.clone(), one.entry().version)),
            created: Timestamp::now().as_microsecond(),
            state,
            outsider,
            libraries,
            claim,
            official,
            about,
        };
        let exchange = (state != FeedbackState::Accepted).then_some((question, answer));
        let (note, decided, reply) = (checked_note(new.note.clone())?, None, None);
        Ok(Record { signal, content: Content { exchange, pins, note, decided, reply } })
    }
}

/// Drops the user's cached copies of a flagged answer. Gives the official one that it stops, if any,
/// and then drops everyone's.
async fn uncache(write: &mut Write, session: &Session, flag: &Record) -> Result<Option<AnswerId>> {
    let (signal, mut stopped) = (&flag.signal, None);
    let source = signal.official.as_ref().map_or(&*signal.subject, AnswerId::as_str);
    let shared = "stage IN ('official', 'flagged') AND (id = $1 OR message_id = $1)";
    let shared = Kept::select(write.connection(), shared, source).await?;
    let (copies, value) = match shared.first().and_then(|one| one.content.stored.sources.first()) {
        Some(cited) => (
            "stage = 'cached' AND id IN (SELECT answer_id FROM kept_answer_sources WHERE document_id = $1)",
            cited.id.to_string(),
        ),
        None => ("stage = 'cached' AND asker LIKE $1", format!("{} %", signal.user)),
    };
    let mut all = Kept::select(write.connection(), copies, &value).await?;
    all.retain(|kept| text_hash(&kept.content.stored.answer) == signal.text_hash);
    all.extend(shared);
    for mut kept in all {
        let sources = kept.content.stored.sources.iter().map(|source| resource(&source.id));
        let event = Event::new(session, "canonical.invalidated").about(kept.resources());
        write.record(event.about(sources).detail("reason", "flagged"));
        if kept.stage == Stage::Cached {
            kept.delete(write).await?;
        } else {
            kept.stage = Stage::Flagged;
            kept.save(write).await?;
            stopped = Some(kept.id);
        }
    }
    Ok(stopped)
}

/// Brings back an official answer, once the last of the flags that stopped it is void.
pub(super) async fn restore_official(
    write: &mut Write,
    access: &AccessSet,
    void: &[&Signal],
) -> Result<()> {
    for id in void.iter().filter(|one| one.is_flag()).filter_map(|one| one.official.as_ref()) {
        let kept = Kept::find(write.connection(), id.as_str()).await?;
        let Some(mut kept) = kept.filter(|kept| kept.stage == Stage::Flagged) else { continue };
        let approved =
            kept.content.approval.as_ref().map(|one| one.at.timestamp().as_microsecond());
        let stands = |one: &Signal| {
            one.is_flag()
                && one.state != FeedbackState::Rejected
                && one.official.as_ref() == Some(id)
                && Some(one.created) >= approved
                && void.iter().all(|other| other.id != one.id)
        };
        if !access.all_signals().any(stands) {
            kept.stage = Stage::Official;
            kept.save(write).await?;
        }
    }
    Ok(())
}
