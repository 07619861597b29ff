//! Tries each provider in turn, and then quoting.

use super::gather::{Asking, Hit};
use super::outflow::Draft;
use super::writer::{Writer, Written};
use super::{Answer, ChatEvent, QueryType};
use crate::Result;
use crate::conversations::Message;
use crate::egress::Clearance;
use crate::model_providers::{Line, Stop};
use crate::notes::Pinned;
use crate::search::Receipt;
use crate::verify::CheckKind;

/// What came of trying to answer.
pub(super) enum Attempt {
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
                self.is_makeshift = true;
                continue;
            }
            lines.push(line);
        }
        Ok(lines)
    }

    pub(super) async fn answer(
        &mut self,
        hits: &[Hit<'a>],
        (question, query): (&str, &str),
        earlier: &[Message],
        receipt: &Receipt,
    ) -> Result<Attempt> {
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
            let written = Box::pin(writer.write(self, (question, query), hits, earlier)).await?;
            self.used += writer.line.used();
            let refusal = match written {
                Written::Draft(draft) => return Ok(Attempt::Draft(draft)),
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
                    self.is_makeshift = true;
                    // Its own searches may have been drawn from any document that it had.
                    self.searched.truncate(1);
                    let given = writer.given();
                    if self.has_lost(&given).await? {
                        return Ok(Attempt::Refusal(Answer::lost().into(), given));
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
            return Ok(Attempt::Refusal(refusal.into(), writer.given()));
        }

        let noted = self.noted.len();
        let Some(draft) = self.quote(hits, question) else {
            return Ok(Attempt::Refusal(
                not_found(&self.searched, receipt, self.noted.len() > noted).into(),
                Vec::new(),
            ));
        };
        if self.has_lost(&draft.given).await? {
            return Ok(Attempt::Refusal(Answer::lost().into(), draft.given));
        }
        draft.text.split_inclusive("]]").for_each(|piece| self.listener.write(piece));
        Ok(Attempt::Draft(draft))
    }
}
