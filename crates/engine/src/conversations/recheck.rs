//! The verdict on a saved answer, and checking that answer again.

use super::{Message, Stored};
use crate::answer::Answer;
use crate::audit::{Event, resource};
use crate::notes::{Pinned, Record};
use crate::verify::{Inquiry, Report};
use crate::{Engine, Error, Result, Session};

impl Engine {
    pub(crate) async fn own_message(&self, session: &Session, id: &str) -> Result<Message> {
        let access = self.access(session).await?;
        let is_own =
            |message: &Message| access.own_thread(session, message.conversation.as_str()).is_ok();
        let found =
            self.messages(id).await?.pop().filter(|one| one.id.as_str() == id && is_own(one));
        found.ok_or_else(|| {
            Error::not_found("answer", "own-conversations").with_help(
                "it must be your own, and you must be in any matter that it was asked in",
            )
        })
    }

    /// The last verdict, with freshness and recorded contradictions as of now.
    pub async fn verdict_on(&self, session: &Session, id: &str) -> Result<Report> {
        let event = || Event::new(session, "answer.read");
        self.audited(event(), async {
            let (access, mut named) = (self.access(session).await?, Vec::new());
            let mut message = self.own_message(session, id).await?;
            let report =
                self.answer_now((session, &access), &mut message, &mut named).await?.report;
            let event = event().about([resource(id)]).returning(&report)?;
            self.send_answers((session, &access), (named, &[]), event).await.map(|()| report)
        })
        .await
    }

    /// Runs every check again, on the sources as they are now, and keeps the result.
    pub async fn recheck(&self, session: &Session, id: &str) -> Result<Report> {
        let event = || Event::new(session, "answer.recheck");
        self.audited(event(), async {
            let (access, message) =
                (self.access(session).await?, self.own_message(session, id).await?);
            let read = match &message.stored {
                Some(stored) => self.all_still_read(&access, &stored.sources).await?,
                None => None,
            };
            let Some((Stored { answer, mut sources }, read)) = message.stored.zip(read) else {
                let report = Answer::lost().report;
                return self
                    .recorder
                    .record(vec![event().about([resource(id)]).returning(&report)?])
                    .await
                    .map(|()| report);
            };
            let mut inquiry = Inquiry::of(answer.report.assertions(), answer.answer.clone());
            inquiry.given =
                read.iter().map(|document| document.name()).zip(sources.clone()).collect();
            inquiry.question = Some(message.question.clone());
            let examined = Box::pin(self.examine(session, &access, &inquiry)).await?;
            // What was wrong with the answer as a whole still is.
            let mut checks = Vec::from_iter(
                answer.report.checks.iter().filter(|check| check.claim.is_none()).cloned(),
            );
            checks.extend(
                examined.report.checks.iter().filter(|check| check.claim.is_some()).cloned(),
            );
            let report = Report::new(examined.report.claims.clone(), checks);
            let named = Vec::from_iter(examined.named.iter().map(|one| one.0));
            for pinned in named.iter().map(|&document| Pinned::of(document)) {
                sources.extend((!sources.contains(&pinned)).then_some(pinned));
            }
            let mut write = self.db.write().await?;
            let (found, first_passage) =
                (Record::find(write.connection(), vec![id.into()]).await?, write.next_passage());
            let mut facts = found.into_iter().next().ok_or_else(Error::changed_meanwhile)?.facts;
            facts.touch();
            Stored { answer: answer.with(report.clone()), sources }
                .save(&mut write, facts, message.question)
                .await?;
            write
                .commit(vec![
                    examined.describe(Event::new(session, "answer.update")).about([resource(id)]),
                ])
                .await?;
            self.index_note(first_passage).await;
            let event = event().about([resource(id)]).returning(&report)?;
            self.send_answers((session, &access), (named, &[]), event).await.map(|()| report)
        })
        .await
    }
}
