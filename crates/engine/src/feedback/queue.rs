//! Shows feedback to whoever gave it and to those who review it, and takes their decisions.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::give::restore_official;
use super::record::{Cited, Record};
use super::{FeedbackKind, FeedbackState, Signal};
use crate::access::{AccessSet, Readable};
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::clock::when;
use crate::documents::{Summary, checked_note};
use crate::governance::Signature;
use crate::verify::Report;
use crate::{
    AnswerId, Code, Engine, Error, FeedbackId, Listing, ReasonCode, Result, Session, ShareId, When,
};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Feedback {
    pub id: FeedbackId,
    pub kind: FeedbackKind,
    pub state: FeedbackState,
    /// These three are as they were when it was given. They are null where nothing is reviewed.
    pub question: Option<String>,
    pub answer: Option<String>,
    pub report: Option<Report>,
    /// The citation that it is about, from 0.
    pub claim: Option<usize>,
    /// The cited documents that it speaks of.
    pub documents: Vec<Summary>,
    pub better_source: Option<Summary>,
    pub note: Option<String>,
    /// Null if it came through a link.
    pub user: Option<String>,
    pub agent: Option<String>,
    /// That link, for its sharer.
    pub share: Option<ShareId>,
    /// The official answer that it took out of use.
    pub official_answer: Option<AnswerId>,
    pub created_at: When,
    pub decided_by: Option<String>,
    pub reply: Option<String>,
    pub can_decide: bool,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct FeedbackQuery {
    /// The default is all that waits: `held` and `open`.
    #[param(inline)]
    pub state: Option<FeedbackState>,
    /// By id or `LIBRARY/PATH`.
    pub document: Option<String>,
    /// From 1 to 500. The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FeedbackDecision {
    /// For whoever gave it.
    pub reply: Option<String>,
}

pub(super) struct Seen<'a> {
    record: Record,
    sources: Vec<Readable<'a>>,
    is_reviewer: bool,
    is_host: bool,
}

impl Signal {
    fn is_hosted_by(&self, session: &Session) -> bool {
        self.outsider.is_some() && self.user == session.user && session.require_person().is_ok()
    }

    /// Whoever may govern a document that it speaks of, and every admin and compliance officer.
    fn is_reviewed_by(&self, access: &AccessSet, session: &Session) -> bool {
        let governs = |(id, _): &Cited| {
            access.document_if_any(id.as_str()).is_some_and(|one| one.rights(session).governs())
        };
        let is_officer = || access.require_role(session, &[Role::Compliance, Role::Admin]).is_ok();
        match self.state {
            _ if !self.is_released => self.is_hosted_by(session),
            _ => self.is_flag() && (is_officer() || self.about.iter().any(governs)),
        }
    }

    fn concerns(&self, access: &AccessSet, session: &Session) -> bool {
        (self.is_from(session)
            || self.is_hosted_by(session)
            || self.is_reviewed_by(access, session))
            && self.libraries.iter().all(|library| access.works_in(library))
    }

    fn waits(&self) -> bool {
        matches!(self.state, FeedbackState::Held | FeedbackState::Open)
    }
}

impl<'a> Seen<'a> {
    /// `None` unless it concerns the session, which reads all that it tells of.
    pub(super) async fn of(
        engine: &Engine,
        (session, access): (&Session, &'a AccessSet),
        record: Record,
    ) -> Result<Option<Self>> {
        if !record.signal.concerns(access, session) {
            return Ok(None);
        }
        let (is_reviewer, is_host) =
            (record.signal.is_reviewed_by(access, session), record.signal.is_hosted_by(session));
        let sources = engine.all_still_read(access, &record.content.pins).await?;
        // A question that is asked of another protected matter's papers stays with them.
        let sources = sources.filter(|all| {
            record.signal.is_from(session) || all.iter().all(|one| !one.is_only_a_reference())
        });
        Ok(sources.map(|sources| Self { record, sources, is_reviewer, is_host }))
    }

    pub(super) fn named_in(&self, event: Event) -> Event {
        let sources = self.sources.iter().map(|source| source.resource());
        event.adding(self.record.signal.resources()).adding(sources)
    }

    pub(super) fn shown(&self, access: &AccessSet) -> Result<Feedback> {
        let (Record { signal, content }, directory) = (&self.record, access.directory());
        let summary = |(id, _): &Cited| access.document_if_any(id.as_str()).map(Summary::of);
        let (question, answer) = content.exchange.clone().unzip();
        let answer = answer.map(|answer| answer.for_another(access)).transpose()?;
        let (answer, report) = answer.map(|answer| (answer.answer, answer.report)).unzip();
        let is_inside = |_: &String| !access.is_outside();
        Ok(Feedback {
            id: signal.id.clone(),
            kind: signal.kind,
            state: signal.state,
            claim: signal.claim,
            documents: signal.about.iter().filter_map(summary).collect(),
            better_source: signal.suggested.as_ref().and_then(summary),
            note: content.note.clone(),
            user: signal.outsider.is_none().then(|| directory.name_of(&signal.user)),
            agent: directory.agent_name(signal.agent.as_ref()).filter(is_inside),
            share: signal.outsider.as_ref().filter(|_| self.is_host).map(|(link, _)| link.clone()),
            official_answer: signal.official.clone().filter(|_| signal.is_flag()),
            created_at: when(signal.created / 1_000_000),
            decided_by: (content.decided.as_ref().map(|one| directory.name_of(&one.user)))
                .filter(is_inside),
            reply: content.reply.clone().filter(is_inside),
            can_decide: self.is_reviewer && signal.waits(),
            question,
            answer,
            report,
        })
    }
}

impl Engine {
    /// The oldest first while they wait, and otherwise the newest.
    pub async fn list_feedback(
        &self,
        session: &Session,
        query: FeedbackQuery,
    ) -> Result<Listing<Feedback>> {
        let event = || Event::new(session, "feedback.list");
        self.audited(event(), async {
            let (access, mut seen) = (self.access(session).await?, Vec::new());
            let document =
                query.document.as_deref().map(|name| access.document(name)).transpose()?;
            let mut wanted = Vec::from_iter(access.all_signals().filter(|signal| {
                query.state.map_or(signal.waits(), |state| state == signal.state)
                    && document
                        .is_none_or(|one| signal.about.iter().any(|own| own.0 == one.entry().id))
                    && signal.concerns(&access, session)
            }));
            wanted.sort_by_key(|one| (one.waits().then_some(one.created), Reverse(one.created)));
            for signal in wanted {
                let id = signal.id.as_str();
                let found = Record::find(&mut *self.db.pool.acquire().await?, id).await?;
                if let Some(record) = found {
                    seen.extend(Seen::of(self, (session, &access), record).await?);
                }
            }
            let Listing { results: seen, page } =
                Listing::page_of(seen, query.cursor.as_deref(), query.limit)?;
            let results = seen.iter().map(|one| one.shown(&access)).collect::<Result<_>>()?;
            let list = Listing { results, page };
            let event = seen.iter().fold(event(), |event, one| one.named_in(event));
            let sources = Vec::from_iter(seen.iter().flat_map(|one| one.sources.iter().copied()));
            self.record_or_refuse((session, &access), &sources, &[], event.returning(&list)?)
                .await?;
            Ok(list)
        })
        .await
    }

    /// To accept a flag says that it is right. To accept what a link has sent lets it in.
    pub async fn decide_feedback(
        &self,
        session: &Session,
        id: &str,
        accepts: bool,
        decision: FeedbackDecision,
    ) -> Result<Feedback> {
        let event =
            || Event::new(session, if accepts { "feedback.accept" } else { "feedback.reject" });
        self.audited(event(), async {
            let reply = checked_note(decision.reply)?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let missing = || Error::not_found("feedback", "missing");
            let record = Record::find(write.connection(), id).await?.ok_or_else(missing)?;
            let mut seen = Seen::of(self, (session, &access), record).await?.ok_or_else(missing)?;
            let Record { signal, content } = &mut seen.record;
            if !seen.is_reviewer {
                let who = "only someone who may govern a cited document may decide on a flag";
                return Err(Error::forbidden(who, ReasonCode::NotASteward).about(resource(id)));
            } else if !signal.waits() {
                let message = format!("it has been {} already", signal.state);
                return Err(Error::request(Code::Conflict, message));
            }
            signal.state = match signal.state {
                _ if !accepts => FeedbackState::Rejected,
                FeedbackState::Held if signal.is_flag() => FeedbackState::Open,
                _ => FeedbackState::Accepted,
            };
            signal.is_released |= accepts;
            if !signal.waits() {
                (content.decided, content.reply) =
                    (Some(Signature::now(&session.user)), reply.clone());
            }
            if !accepts {
                restore_official(&mut write, &access, &[signal]).await?;
            }
            seen.is_reviewer = signal.is_reviewed_by(&access, session);
            seen.record.save(&mut write).await?;
            let shown = seen.shown(&access)?;
            let event = seen.named_in(event()).noting(reply).returning(&shown)?;
            write.commit(vec![event]).await.map(|()| shown)
        })
        .await
    }
}
