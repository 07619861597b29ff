//! A question from request to saved and recorded answer.

use super::follow_up::subject_of;
use super::gather::{Asking, Hit};
use super::outflow::Draft;
use super::writer::{Writer, Written};
use super::{Answer, AskRequest, ChatEvent, Listener, QueryType};
use crate::audit::{Event, resource};
use crate::conversations::{Message, Stored};
use crate::egress::Clearance;
use crate::model_providers::{Line, Stop};
use crate::notes::Pinned;
use crate::search::Receipt;
use crate::verify::{Check, CheckKind, Inquiry, Report, Shelf};
use crate::{ConversationId, Engine, Error, MessageId, Result, Session};

/// What came of trying to answer.
enum Outcome {
    Draft(Draft),
    /// Words of our own, and the documents that the attempt had.
    Refusal(Box<Answer>, Vec<(String, Pinned)>),
}

fn not_found(searched: &[String], receipt: &Receipt, has_unquoted: bool) -> Answer {
    let queries = Vec::from_iter(
        searched
            .iter()
            .map(|query| format!("“{}”", super::outflow::defused(query).replace("[[", "[ ["))),
    );
    let start = if has_unquoted {
        "Nothing that may be quoted answers this."
    } else {
        "I found no answer in the documents that were searched."
    };
    let mut text = format!(
        "{start} I searched {} document{} for {}.",
        receipt.searched,
        if receipt.searched == 1 { "" } else { "s" },
        queries.join(" and ")
    );
    text += " Only the best passages were read, so other words may find it.";
    text.extend(receipt.not_searched.iter().map(|gap| format!(" Note: {}.", gap.message)));
    if receipt.withheld != crate::search::CountBucket::None {
        text += " Some documents are withheld from this session.";
    }
    Answer::refusal(text, CheckKind::NotChecked, "there is no answer to check")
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
        let attempt = Event::new(session, "answer.ask").detail("query", &request.question);
        self.audited(attempt, Box::pin(self.answer_question_of(session, &request, listener))).await
    }

    async fn answer_question_of(
        &self,
        session: &Session,
        request: &AskRequest,
        listener: &Listener,
    ) -> Result<Answer> {
        let access = self.access_within(session, request.scope.as_ref()).await?;
        let matter = access.active_matter().map(|matter| matter.id.clone());
        let session = &matter.as_ref().map_or(session.clone(), |matter| session.working_in(matter));
        let earlier = match &request.conversation_id {
            Some(id) => self.messages_in(session, id).await?,
            None => Vec::new(),
        };
        let question = request.question.trim();
        let query = subject_of(question, &earlier)
            .map_or(question.into(), |subject| format!("{subject} {question}"));
        let (scope, shelf, (searched, notes, noted)) =
            (request.scope.clone(), Shelf::default(), Default::default());
        let mut asking = Asking {
            engine: self,
            session,
            access: &access,
            listener,
            scope,
            shelf,
            searched,
            notes,
            noted,
        };

        // The first search comes before any event, so that a refusal is a plain one.
        let (mut hits, receipt) = asking.search(&query).await?;
        let event = |action| {
            Event::new(session, action).about(matter.iter().map(resource)).detail("query", question)
        };
        let found = hits.iter().map(|hit| hit.document.resource());
        self.recorder.record(vec![event("answer.ask").under("read").about(found)]).await?;
        asking.weigh(&mut hits, &query, question).await?;
        let outcome = asking.answer(&hits, (question, &query), &earlier, &receipt).await?;

        // The answer is checked under the access of this moment, and not that of the question.
        let now = self.access(session).await?;
        let (Outcome::Draft(Draft { given, .. }) | Outcome::Refusal(_, given)) = &outcome;
        let noted = asking.noted.iter().map(|&document| Pinned::of(document));
        let mut sources =
            Vec::from_iter(given.iter().map(|(_, pinned)| pinned.clone()).chain(noted));
        let (mut events, mut end) = (Vec::new(), event("answer.end"));
        let mut answer = match outcome {
            Outcome::Refusal(answer, _) => *answer,
            Outcome::Draft(mut draft) => {
                let is_long = draft.assertions.len() > self.settings.limits.answer_claims;
                draft.assertions.truncate(self.settings.limits.answer_claims);
                let inquiry = Inquiry {
                    question: Some(query.clone()),
                    given: draft.given,
                    ..Inquiry::of(draft.assertions, draft.text)
                };
                let examined = Box::pin(self.examine(session, &now, &inquiry)).await?;
                let Report { claims, mut checks, .. } = examined.report;
                let unchecked = [
                    (draft.is_cut_short, "the answer was cut short"),
                    (is_long, "the answer has more claims than are checked"),
                ];
                checks.extend(
                    unchecked
                        .iter()
                        .filter(|one| one.0)
                        .map(|one| Check::new(CheckKind::NotChecked, None, one.1)),
                );
                sources.extend(examined.named.iter().map(|named| Pinned::of(named.0)));
                events = examined.denials;
                Answer {
                    answer: inquiry.text,
                    answered: true,
                    provider: draft.provider,
                    ..Answer::lost()
                }
                .with(Report::new(claims, checks))
            }
        };
        sources.sort_by(|a, b| (&a.id, a.version).cmp(&(&b.id, b.version)));
        sources.dedup();

        // While this write is open no access can change, so what is decided here holds at its commit.
        let mut write = self.db.write().await?;
        let last = self.access(session).await?;
        match self.all_still_read(&last, &sources).await? {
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
        if session.viewing.is_none() {
            let id =
                request.conversation_id.clone().map_or_else(ConversationId::random, Into::into);
            (answer.conversation_id, answer.message_id) = (Some(id), Some(MessageId::random()));
        }
        if !answer.answered {
            listener.restart();
            listener.write(&answer.answer);
        }
        let end = end
            .about(answer.message_id.iter().map(resource))
            .detail("verdict", answer.report.verdict.as_str());
        events.push(end.returning_hash(listener.hash_at_end(&answer)?));
        let stored = Stored { answer, sources };
        let first_passage = write.next_passage();
        stored.append(&mut write, session, question).await?;
        write.commit(events).await?;
        self.index_note(first_passage).await;
        stored.answer.closing_events().into_iter().for_each(|event| listener.tell(event));
        Ok(stored.answer)
    }
}

impl<'a> Asking<'a> {
    /// The providers that may be given the best passage. One that may not would answer from the rest,
    /// as if that passage did not exist.
    async fn providers(&mut self, hits: &[Hit<'a>]) -> Result<Vec<Line<'a>>> {
        let (engine, mut lines) = (self.engine, Vec::new());
        let best = hits
            .iter()
            .filter_map(|hit| Some((hit.document, hit.score()?)))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        for name in engine.settings.providers.iter().filter(|one| one.answers).map(|one| &one.name)
        {
            let line = match engine.line(self.session, name).await? {
                Ok(line) => line,
                Err(why) => {
                    self.notes.push(format!("{name} was not asked: {why}."));
                    continue;
                }
            };
            if let Some((document, _)) = best
                && let Clearance::Nothing(why) =
                    engine.clear_for_model(self.session, document, &line.approval).await?
            {
                self.notes.push(format!(
                    "{name} was not asked, since {} may not go there: {why}.",
                    document.name()
                ));
                self.noted.push(document);
                continue;
            }
            lines.push(line);
        }
        Ok(lines)
    }

    async fn answer(
        &mut self,
        hits: &[Hit<'a>],
        (question, query): (&str, &str),
        earlier: &[Message],
        receipt: &Receipt,
    ) -> Result<Outcome> {
        let lines = self.providers(hits).await?;
        let query_type = match lines.first().map(|line| line.provider.tool_rounds) {
            None => QueryType::Lookup,
            Some(0) => QueryType::Synthesis,
            Some(_) => QueryType::Agentic,
        };
        self.listener.tell(ChatEvent::Classified { query_type });
        self.announce(query, hits.len());

        for line in lines {
            let (name, mut writer) = (&line.provider.name, Writer::new(line));
            let refusal =
                match Box::pin(writer.write(self, (question, query), hits, earlier)).await? {
                    Written::Draft(draft) => return Ok(Outcome::Draft(draft)),
                    Written::Nothing => not_found(&self.searched, receipt, false),
                    Written::Blocked => {
                        let reason = "the answer had ten words in a row of a retrieval_only source";
                        Answer::refusal(
                            "This answer is withheld. Ask again, or open the source.",
                            CheckKind::AiAccessBlocked,
                            reason,
                        )
                    }
                    Written::Stopped(stop) => {
                        self.listener.restart();
                        // Its own searches may have been drawn from any document that it had.
                        self.searched.truncate(1);
                        let given = writer.given();
                        if self.has_lost(&given).await? {
                            return Ok(Outcome::Refusal(Answer::lost().into(), given));
                        }
                        self.notes.push(match stop {
                            Stop::Failed(why) => format!("{name} failed: {why}."),
                            Stop::Closed => {
                                format!("{name} was stopped: a source may no longer go there.")
                            }
                        });
                        continue;
                    }
                };
            return Ok(Outcome::Refusal(refusal.into(), writer.given()));
        }

        let noted = self.noted.len();
        let Some(draft) = self.quote(hits, question) else {
            return Ok(Outcome::Refusal(
                not_found(&self.searched, receipt, self.noted.len() > noted).into(),
                Vec::new(),
            ));
        };
        if self.has_lost(&draft.given).await? {
            return Ok(Outcome::Refusal(Answer::lost().into(), draft.given));
        }
        draft.text.split_inclusive("]]").for_each(|piece| self.listener.write(piece));
        Ok(Outcome::Draft(draft))
    }
}
