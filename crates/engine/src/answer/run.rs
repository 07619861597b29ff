//! A question from request to saved and recorded answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::attempt::Attempt;
use super::follow_up::subject_of;
use super::gather::Asking;
use super::outflow::Draft;
use super::{Answer, AskRequest, Listener};
use crate::access::AccessSet;
use crate::audit::{Event, resource};
use crate::cache::{Key, normalised};
use crate::conversations::is_incognito;
use crate::conversations::{Message, Stored};
use crate::dashboard::Outcome;
use crate::notes::Pinned;
use crate::search::{GapReason, Within};
use crate::verify::{Check, CheckKind, Inquiry, Report, Verdict};
use crate::{Engine, Error, Result, Session};

const MAX_EARLIER: usize = 50;

/// An answer with its verdict, which is yet to be saved.
struct Checked {
    answer: Answer,
    sources: Vec<Pinned>,
    denials: Vec<Event>,
    took: Option<Duration>,
}

impl Engine {
    /// The text goes to `listener` as it is written, and the verdict follows.
    pub async fn ask(
        &self,
        session: &Session,
        request: AskRequest,
        listener: &Listener,
    ) -> Result<Answer> {
        self.settings.limits.check_query(&request.question)?;
        if request.question.trim().is_empty() {
            return Err(Error::invalid("the question is empty"));
        }
        let session = &self.in_matter(session, request.matter.as_deref()).await?;
        let given = request.earlier.as_deref().unwrap_or_default();
        given.iter().try_for_each(|question| self.settings.limits.check_query(question))?;
        let in_incognito = match &request.conversation_id {
            Some(id) => is_incognito(&mut *self.db.pool.acquire().await?, id).await?,
            None => false,
        };
        let session = &session.incognito(request.incognito == Some(true) || in_incognito);
        if given.len() > MAX_EARLIER || !(given.is_empty() || request.incognito == Some(true)) {
            return Err(Error::invalid(format!(
                "`earlier` has up to {MAX_EARLIER} questions, and goes with `incognito`"
            )));
        }
        let session = &self.discreet(session, &request.question).await?;
        let attempt = Event::new(session, "answer.ask").detail("query", &request.question);
        self.audited(attempt, Box::pin(self.answer_question_of(session, &request, listener))).await
    }

    async fn answer_question_of(
        &self,
        session: &Session,
        request: &AskRequest,
        listener: &Listener,
    ) -> Result<Answer> {
        let (question, scope) = (request.question.trim(), request.scope.as_ref());
        let (session, access) = &self.asker_within(session, scope).await?;
        let mut earlier = match &request.conversation_id {
            Some(id) => self.messages_in(session, id).await?,
            None => Vec::new(),
        };
        earlier.extend(request.earlier.iter().flatten().cloned().map(Message::unsaved));
        let is_fresh = request.fresh == Some(true);
        // A fresh answer does not follow up on the one that it replaces.
        let is_replaced = |last: &mut Message| normalised(&last.question) == normalised(question);
        while is_fresh && earlier.pop_if(is_replaced).is_some() {}

        let key = match earlier.is_empty() {
            true => Key::of(self, (session, access), question, scope).await?,
            false => None,
        };
        let key = key.map(|key| (key.basis(access), key));
        if let Some((basis, key)) = key.as_ref().filter(|_| !is_fresh) {
            let again = self.answer_again((session, access), (key, basis), request, listener);
            if let Some(answer) = Box::pin(again).await? {
                return Ok(answer);
            }
        }
        let key = key.filter(|_| session.viewing.is_none() && !session.is_incognito);
        Box::pin(self.answer_afresh((session, access), request, &earlier, key, listener)).await
    }

    async fn answer_afresh(
        &self,
        (session, access): (&Session, &Arc<AccessSet>),
        request: &AskRequest,
        earlier: &[Message],
        key: Option<(Vec<u8>, Key)>,
        listener: &Listener,
    ) -> Result<Answer> {
        let _place = self.place_to_check()?;
        let question = request.question.trim();
        let query = subject_of(question, earlier)
            .map_or(question.into(), |subject| format!("{subject} {question}"));
        let mut asking = Asking::new(self, (session, access), listener, request.scope.clone());

        // The first search comes before any event, so that a refusal is a plain one.
        let (mut hits, receipt) = asking.search(&query).await?;
        let place = Within::asked_in(access, session, request.scope.as_ref());
        let event =
            |action| Event::new(session, action).about(place.clone()).detail("query", question);
        let found = hits.iter().map(|hit| hit.document.resource());
        self.recorder.record(vec![event("answer.ask").under("read").about(found)]).await?;
        asking.weigh(&mut hits, &query, question).await?;
        let attempt = asking.answer(&hits, (question, &query), earlier, &receipt).await?;
        let Checked { mut answer, sources, denials: mut events, took } =
            self.check_attempt(&asking, attempt, &query).await?;
        let has_failed =
            |reason| matches!(reason, GapReason::NotIndexed | GapReason::ModelUnavailable);
        let is_kept = key.is_some()
            && answer.report.verdict == Verdict::Ok
            && !asking.is_makeshift
            && !receipt.not_searched.iter().any(|gap| has_failed(gap.reason));
        let vector = if is_kept { self.question_vector(question).await } else { None };

        // While this write is open no access can change, so what is decided here holds at its commit.
        let mut write = self.db.write().await?;
        let (last, mut end) = (self.access(session).await?, event("answer.end"));
        let read = self.all_still_read(&last, &sources).await?;
        match &read {
            Some(read) => {
                end = end
                    .under(last.rules_behind(read.iter().copied()))
                    .about(read.iter().map(|document| document.resource()));
                // They name the team's providers and policies.
                asking.notes.retain(|_| !session.is_recipient());
                (answer.searched, answer.notes, answer.receipt) =
                    (asking.searched, asking.notes, Some(receipt));
            }
            None => {
                let lost = Event::new(session, "policy.recheck").denied("changed-before-sending");
                events.push(lost.about(sources.iter().map(|pinned| resource(&pinned.id))));
                answer = Answer::lost();
            }
        }
        answer.place((session, &last), request);
        if !answer.answered {
            listener.restart();
            listener.write(&answer.answer);
        }
        let closing = answer.closing_events();
        let end = end
            .about(answer.message_id.iter().map(resource))
            .detail("verdict", answer.report.verdict.as_str());
        events.push(end.returning_hash(listener.hash_with(&answer, &closing)?));
        let mut outcome = Outcome {
            check_ms: took.map(|time| time.as_millis() as u64),
            spent: asking.used.input.saturating_add(asking.used.output),
            prompt_cached: asking.used.cached,
            ..Outcome::of(session, request, access, &answer)
        };
        // With no source, a question is as closed as what its search found.
        let found = hits.iter().filter(|_| !answer.answered);
        outcome.documents.extend(found.map(|hit| hit.document.entry().id.clone()));

        let (stored, first_passage) = (Stored { answer, sources }, write.next_passage());
        stored.append(&mut write, session, question).await?;
        outcome.save(&mut write, session, &stored).await?;
        if let Some((basis, key)) = key {
            key.forget(&mut write, session).await?;
            if let Some(read) = read.filter(|_| is_kept) {
                let (key, fresh) = ((&key, basis, vector), (&stored, &*read, outcome.spent));
                self.keep_answer(&mut write, (session, &last), key, fresh).await?;
            }
        }
        write.commit(events).await?;
        self.metrics.answered(&outcome);
        self.index_note(first_passage).await;
        closing.into_iter().for_each(|event| listener.tell(event));
        Ok(stored.answer)
    }

    /// Under the access of this moment, and not that of the question.
    async fn check_attempt(
        &self,
        asking: &Asking<'_>,
        attempt: Attempt,
        query: &str,
    ) -> Result<Checked> {
        let (Attempt::Draft(Draft { given, .. }) | Attempt::Refusal(_, given)) = &attempt;
        let noted = asking.noted.iter().map(|&document| Pinned::of(document));
        let mut sources =
            Vec::from_iter(given.iter().map(|(_, pinned)| pinned.clone()).chain(noted));
        let (answer, denials, took) = match attempt {
            Attempt::Refusal(answer, _) => (*answer, Vec::new(), None),
            Attempt::Draft(mut draft) => {
                let (now, start) = (self.access(asking.session).await?, Instant::now());
                let is_long = draft.assertions.len() > self.settings.limits.answer_claims;
                draft.assertions.truncate(self.settings.limits.answer_claims);
                let inquiry = Inquiry {
                    question: Some(query.into()),
                    given: draft.given,
                    ..Inquiry::of(draft.assertions, draft.text)
                };
                let examined = Box::pin(self.examine(asking.session, &now, &inquiry)).await?;
                let Report { claims, mut checks, .. } = examined.report;
                let unchecked = [
                    (draft.is_cut_short, "the answer was cut short"),
                    (is_long, "the answer has more claims than are checked"),
                ];
                let unchecked = unchecked.iter().filter(|one| one.0);
                checks.extend(unchecked.map(|one| Check::new(CheckKind::NotChecked, None, one.1)));
                sources.extend(examined.named.iter().map(|named| Pinned::of(named.0)));
                let (answer, provider) = (inquiry.text, draft.provider);
                let answer = Answer { answer, answered: true, provider, ..Answer::lost() };
                (answer.with(Report::new(claims, checks)), examined.denials, Some(start.elapsed()))
            }
        };
        sources.sort_by(|a, b| (&a.id, a.version).cmp(&(&b.id, b.version)));
        sources.dedup();
        Ok(Checked { answer, sources, denials, took })
    }
}
