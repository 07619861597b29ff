//! What a model may do before it answers. Each call runs as the asking session.

use serde::Deserialize;
use serde_json::{Value, json};
use vouchsafe_models::chat::{Call, Source, Tool};

use super::brief::source_for;
use super::gather::{Asking, passages};
use super::writer::Writer;
use crate::documents::WhichPart;
use crate::egress::Clearance;
use crate::engine::blocking;
use crate::search::Scope;
use crate::verify::Excerpt;
use crate::{Error, Result};

#[derive(Deserialize)]
struct Search {
    query: String,
}

#[derive(Deserialize)]
struct Fetch {
    id: String,
    part: Option<usize>,
}

pub(super) fn tools() -> Vec<Tool> {
    let object = |required: &str, properties: Value| json!({"type": "object", "properties": properties, "required": [required]});
    let part = json!({"type": "integer", "minimum": 1, "description": "For a long document. The default is 1"});
    vec![
        Tool {
            name: "search",
            description: "Search the team's documents by words and meaning, and get the best passages.",
            schema: object("query", json!({"query": {"type": "string"}})),
        },
        Tool {
            name: "fetch",
            description: "Read more of a document.",
            schema: object(
                "id",
                json!({"id": {"type": "string", "description": "LIBRARY/PATH"}, "part": part}),
            ),
        },
    ]
}

impl<'a> Writer<'a> {
    /// What the model is told of a call, and the sources that it brings.
    pub(super) async fn run(
        &mut self,
        asking: &mut Asking<'a>,
        call: &Call,
    ) -> Result<(String, Vec<Source>)> {
        // The input is shown to the asker and kept in the log, so it is text that leaves too.
        let input: Value = serde_json::from_str(&call.input).unwrap_or_default();
        let words = input
            .as_object()
            .into_iter()
            .flat_map(|fields| fields.values())
            .filter_map(Value::as_str);
        if self.quotes_too_much(asking, &Vec::from_iter(words).join(" ")).await? {
            return Ok(("Refused: that quotes a retrieval_only source.".into(), Vec::new()));
        }
        let id = format!("call-{}", self.calls_made());
        let (tool, outcome) =
            match (call.tool.as_str(), Search::deserialize(&input), Fetch::deserialize(&input)) {
                ("search", Ok(Search { query }), _) => {
                    asking.begin(&id, "search", json!({"query": query}));
                    ("search", self.search(asking, &query).await)
                }
                ("fetch", _, Ok(Fetch { id: name, part })) => {
                    asking.begin(&id, "fetch", json!({"id": name, "part": part}));
                    (
                        "fetch",
                        self.fetch(asking, name.trim_matches(['[', ']']), part.unwrap_or(1)).await,
                    )
                }
                _ => {
                    return Ok((
                        "There is no such tool, or its input is wrong.".into(),
                        Vec::new(),
                    ));
                }
            };
        let (summary, sources) = match outcome {
            Err(error) if error.is_for_caller() => (error.to_string(), Vec::new()),
            outcome => outcome?,
        };
        asking.end(&id, tool, summary.clone());
        Ok((summary, sources))
    }

    /// What may not go to this provider is not counted either.
    async fn search(
        &mut self,
        asking: &mut Asking<'a>,
        query: &str,
    ) -> Result<(String, Vec<Source>)> {
        let (hits, _) = asking.search(query).await?;
        let sources = self.give(asking, &hits, query).await?;
        Ok((passages(sources.len()), sources))
    }

    async fn fetch(
        &mut self,
        asking: &mut Asking<'a>,
        name: &str,
        number: usize,
    ) -> Result<(String, Vec<Source>)> {
        let (engine, access, missing) =
            (asking.engine, asking.access, || Error::not_found("document", "missing"));
        let Ok(document) = access.document(name) else {
            // So that the denial is recorded.
            return engine.require_readable(asking.session, name).await.and(Err(missing()));
        };
        let is_in_scope = match &asking.scope {
            Some(Scope::Library(name)) => {
                access.library(name).is_ok_and(|library| document.is_in(&library.id))
            }
            Some(Scope::Document(name)) => {
                access.document(name).is_ok_and(|named| named.slot() == document.slot())
            }
            _ => true,
        };
        let clearance =
            engine.clear_for_model(asking.session, document, &self.line.approval).await?;
        if !is_in_scope
            || !document.may_inform_answers()
            || matches!(clearance, Clearance::Nothing(_))
        {
            return Err(missing());
        }
        // The session's own read, which needs its capability and counts against its limits.
        engine.document_part(asking.session, name, WhichPart::Number(1)).await?;
        let (title, text) = match clearance {
            Clearance::Redacted => engine.redacted_for_export(document).await?,
            _ => (
                document.entry().title.clone(),
                asking.shelf.text(engine, document).await?.to_string(),
            ),
        };
        let (text, part) =
            WhichPart::Number(number).cut(&text, engine.settings.limits.part_chars)?;
        let (text, format) = (text.to_owned(), document.entry().format());
        let excerpt =
            blocking(move || Ok(Excerpt::of(&title, format, &text, 0..text.len()))).await?;
        let source = source_for(document, &excerpt.source, 0..excerpt.source.text.len());
        source.iter().for_each(|source| self.note_given(document, clearance.clone(), source));
        let summary = part.map_or("the whole document".into(), |part| {
            format!("part {} of {}", part.number, part.of)
        });
        Ok((summary, source.into_iter().collect()))
    }
}
