//! Has one provider write the answer, in a bounded number of turns.

use vouchsafe_grounding::Runs;
use vouchsafe_models::chat::{Prompt, Source, Turn};

use super::brief::{instructions, marker_name, source_for};
use super::gather::{Asking, Hit};
use super::outflow::{Draft, Outflow};
use super::tools::tools;
use crate::access::Readable;
use crate::conversations::Message;
use crate::egress::Clearance;
use crate::engine::blocking;
use crate::model_providers::{Line, Stop};
use crate::notes::Pinned;
use crate::verify::{Assertion, Excerpt};
use crate::{AiAccess, Result};

const EARLIER_EXCHANGES: usize = 6;
const CALLS_PER_TURN: usize = 4;

pub(super) enum Written {
    Draft(Draft),
    /// The model says that the sources do not answer.
    Nothing,
    /// It has ten words in a row of a source that may not be quoted.
    Blocked,
    Stopped(Stop),
}

pub(super) struct Writer<'a> {
    pub(super) line: Line<'a>,
    /// Every document whose words are in the prompt.
    documents: Vec<(Readable<'a>, Pinned, Clearance)>,
    /// Each source in the prompt's order: its name, and whether it is the session's own text.
    sources: Vec<(String, bool)>,
    /// All the text in the prompt that may be quoted.
    quotable: String,
    calls: usize,
}

fn is_held_back(document: Readable) -> bool {
    document.entry().governance.ai_access != AiAccess::Full
}

impl<'a> Writer<'a> {
    pub(super) fn new(line: Line<'a>) -> Self {
        Self { line, documents: Vec::new(), sources: Vec::new(), quotable: String::new(), calls: 0 }
    }

    pub(super) fn calls_made(&self) -> usize {
        self.calls
    }

    pub(super) fn given(&self) -> Vec<(String, Pinned)> {
        self.documents
            .iter()
            .map(|(document, pinned, _)| (marker_name(*document), pinned.clone()))
            .collect()
    }

    fn note(&mut self, document: Readable<'a>, pinned: Pinned, clearance: Clearance) {
        if !self.documents.iter().any(|known| known.1 == pinned && known.2 == clearance) {
            self.documents.push((document, pinned, clearance));
        }
    }

    pub(super) fn note_given(
        &mut self,
        document: Readable<'a>,
        clearance: Clearance,
        source: &Source,
    ) {
        self.sources.push((source.name.clone(), clearance == Clearance::Whole));
        self.quotable.extend((!is_held_back(document)).then(|| source.blocks.concat() + "\n\n"));
        self.note(document, Pinned::of(document), clearance);
    }

    /// Those of the passages that may go to this provider, in the form in which they may.
    pub(super) async fn give(
        &mut self,
        asking: &mut Asking<'a>,
        hits: &[Hit<'a>],
        query: &str,
    ) -> Result<Vec<Source>> {
        let (engine, mut sources) = (asking.engine, Vec::new());
        for hit in hits {
            let clearance =
                engine.clear_for_model(asking.session, hit.document, &self.line.approval).await?;
            let source = match &clearance {
                Clearance::Whole => {
                    source_for(hit.document, &hit.excerpt.source, hit.bytes.clone())
                }
                Clearance::Redacted => {
                    let ((title, text), format) = (
                        engine.redacted_for_export(hit.document).await?,
                        hit.document.entry().format(),
                    );
                    let query = query.to_owned();
                    // Masks move the text, so the place is found again.
                    let best = blocking(move || {
                        let found = Excerpt::all_of(&title, format, &text)
                            .filter_map(|copy| Some((copy.source.best_for(&query)?, copy)));
                        Ok(found.max_by(|a, b| a.0.1.total_cmp(&b.0.1)))
                    });
                    best.await?.and_then(|((at, _), copy)| {
                        source_for(
                            hit.document,
                            &copy.source,
                            copy.source.sentences[at].bytes.clone(),
                        )
                    })
                }
                Clearance::Nothing(why) => {
                    if hit.score().is_some() {
                        asking.notes.push(format!(
                            "{} was not given to {}: {why}.",
                            hit.document.name(),
                            self.line.provider.name
                        ));
                        asking.noted.push(hit.document);
                        asking.is_makeshift = true;
                    }
                    None
                }
            };
            source
                .iter()
                .for_each(|source| self.note_given(hit.document, clearance.clone(), source));
            sources.extend(source);
        }
        Ok(sources)
    }

    /// An earlier exchange goes along only if all that it was built on may go whole.
    async fn recall(&mut self, asking: &Asking<'a>, earlier: &[Message]) -> Result<Vec<Turn>> {
        let (engine, mut turns) = (asking.engine, Vec::new());
        'messages: for message in &earlier[earlier.len().saturating_sub(EARLIER_EXCHANGES)..] {
            let Some(stored) = &message.stored else { continue };
            let Some(documents) = engine.all_still_read(asking.access, &stored.sources).await?
            else {
                continue;
            };
            for &document in &documents {
                if engine.clear_for_model(asking.session, document, &self.line.approval).await?
                    != Clearance::Whole
                {
                    continue 'messages;
                }
            }
            documents.into_iter().zip(&stored.sources).for_each(|(document, pinned)| {
                self.note(document, pinned.clone(), Clearance::Whole)
            });
            turns.push(Turn::User {
                results: Vec::new(),
                sources: Vec::new(),
                text: message.question.clone(),
            });
            turns.push(Turn::Model { text: stored.answer.answer.clone(), calls: Vec::new() });
        }
        Ok(turns)
    }

    /// The ten-word check, against all that the model has had and may not quote.
    pub(super) async fn quotes_too_much(
        &self,
        asking: &mut Asking<'a>,
        text: &str,
    ) -> Result<bool> {
        for (document, ..) in self.documents.iter().filter(|known| is_held_back(known.0)) {
            let own = asking.shelf.text(asking.engine, *document).await?;
            let (quotable, text) = (self.quotable.clone(), text.to_owned());
            let found = blocking(move || {
                let mut runs = Runs::of(&own);
                runs.except(&quotable);
                Ok(runs.are_in(&text))
            });
            if found.await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) async fn write(
        &mut self,
        asking: &mut Asking<'a>,
        (question, query): (&str, &str),
        hits: &[Hit<'a>],
        earlier: &[Message],
    ) -> Result<Written> {
        let (provider, limits) = (self.line.provider, asking.engine.settings.limits);
        let most = asking.session.limits(asking.access.directory()).most_chars();
        let has_tools = provider.tool_rounds > 0;
        let mut turns = self.recall(asking, earlier).await?;
        let sources = self.give(asking, hits, query).await?;
        turns.push(Turn::User {
            results: Vec::new(),
            sources,
            text: format!("Question: {question}"),
        });
        let (system, tools) = (
            instructions(self.line.api(), has_tools),
            if has_tools { tools() } else { Vec::new() },
        );
        let mut prompt = Prompt { system, tools, must_answer: false, turns };

        for round in 0..=provider.tool_rounds {
            prompt.must_answer = round == provider.tool_rounds;
            let documents = Vec::from_iter(
                self.documents.iter().map(|(_, pinned, form)| (pinned.clone(), form.clone())),
            );
            let (is_held, names) =
                (self.documents.iter().any(|known| is_held_back(known.0)), self.sources.clone());
            let mut flow =
                Outflow::new(asking.listener, &names, is_held, most.min(limits.answer_chars));
            if let Err(stop) =
                self.line.call(&prompt, &documents, &mut |heard| flow.hear(heard)).await?
            {
                return Ok(Written::Stopped(stop));
            }
            if flow.calls.is_empty() || flow.is_cut_short {
                return self.finish(asking, flow).await;
            } else if prompt.must_answer {
                break;
            }
            let (mut results, mut sources) = (Vec::new(), Vec::new());
            for (at, call) in flow.calls.iter().enumerate() {
                self.calls += 1;
                let (result, more) = match at < CALLS_PER_TURN {
                    true => self.run(asking, call).await?,
                    false => (
                        format!("Not run: the limit is {CALLS_PER_TURN} calls at once."),
                        Vec::new(),
                    ),
                };
                results.push((call.id.clone(), result));
                sources.extend(more);
            }
            prompt.turns.push(Turn::Model { text: flow.text, calls: flow.calls });
            prompt.turns.push(Turn::User { results, sources, text: String::new() });
        }
        Ok(Written::Stopped(Stop::Failed("it went on searching, and gave no answer".into())))
    }

    async fn finish(&self, asking: &mut Asking<'a>, mut flow: Outflow<'_>) -> Result<Written> {
        let assertions = Assertion::all_in(&flow.text, &flow.bound);
        let declines = flow.declines() || assertions.is_empty();
        if flow.text.trim().is_empty() || (declines && flow.is_cut_short) {
            return Ok(Written::Stopped(Stop::Failed("it ended before it had answered".into())));
        } else if declines {
            return Ok(Written::Nothing);
        } else if self.quotes_too_much(asking, &flow.text).await? {
            return Ok(Written::Blocked);
        }
        // Text that was held back has waited, and its sources may have been closed meanwhile.
        let given = self.given();
        if asking.has_lost(&given).await? {
            return Ok(Written::Stopped(Stop::Closed));
        }
        flow.release();
        Ok(Written::Draft(Draft {
            assertions,
            text: flow.text.trim_end().into(),
            provider: Some(self.line.provider.name.clone()),
            is_cut_short: flow.is_cut_short,
            given,
        }))
    }
}
