//! The Anthropic Messages API, with its own citations and prompt caching.

use serde::Deserialize;
use serde_json::{Value, json};

use super::{Call, Decoder, Endpoint, Failure, Piece, Prompt, Source, Turn, Usage};

pub(super) const VERSION: &str = "2023-06-01";

fn text_block(text: &str) -> Value {
    json!({"type": "text", "text": text})
}

fn document(source: &Source) -> Value {
    let content = match source.blocks.as_slice() {
        [text] => json!({"type": "text", "media_type": "text/plain", "data": text}),
        blocks => {
            let blocks = Vec::from_iter(blocks.iter().map(|block| text_block(block)));
            json!({"type": "content", "content": blocks})
        }
    };
    json!({
        "type": "document",
        "source": content,
        // The API refuses a title that is empty, or longer than this.
        "title": String::from_iter(format!("{} ({})", source.title, source.name).chars().take(500)),
        "context": source.context,
        "citations": {"enabled": true},
    })
}

fn message(turn: &Turn) -> Value {
    let words = |text: &str| (!text.trim().is_empty()).then(|| text_block(text));
    match turn {
        Turn::User { results, sources, text } => {
            // Results must come first. Documents follow them, where they can be cited.
            let results = results.iter().map(
                |(id, text)| json!({"type": "tool_result", "tool_use_id": id, "content": text}),
            );
            let content = results.chain(sources.iter().map(document)).chain(words(text));
            json!({"role": "user", "content": Vec::from_iter(content)})
        }
        Turn::Model { text, calls } => {
            let calls = calls.iter().map(|call| {
                let input = serde_json::from_str(&call.input).ok().filter(Value::is_object);
                json!({"type": "tool_use", "id": call.id, "name": call.tool, "input": input.unwrap_or(json!({}))})
            });
            json!({"role": "assistant", "content": Vec::from_iter(words(text).into_iter().chain(calls))})
        }
    }
}

pub(super) fn body(endpoint: &Endpoint, prompt: &Prompt) -> Value {
    // Three marks: the tools and instructions serve every question, the documents any question
    // that finds the same ones, and the rest the next turn.
    let cached = json!({"type": "ephemeral"});
    let mut messages = Vec::from_iter(prompt.turns.iter().map(message));
    let is_document = |block: &&mut Value| block["type"] == "document";
    let mut turns = messages.iter_mut().filter_map(|turn| turn["content"].as_array_mut());
    if let Some(block) = turns.find_map(|blocks| blocks.iter_mut().rfind(is_document)) {
        block["cache_control"] = cached.clone();
    }
    let last = messages.last_mut().and_then(|last| last["content"].as_array_mut()?.last_mut());
    if let Some(block) = last.filter(|_| !prompt.tools.is_empty()) {
        block["cache_control"] = cached.clone();
    }
    let mut body = json!({
        "model": endpoint.model,
        "max_tokens": endpoint.max_tokens,
        "stream": true,
        "system": [{"type": "text", "text": prompt.system, "cache_control": cached}],
        "messages": messages,
    });
    if !prompt.tools.is_empty() {
        let tools = prompt.tools.iter().map(
            |tool| json!({"name": tool.name, "description": tool.description, "input_schema": tool.schema}),
        );
        body["tools"] = tools.collect();
        body["tool_choice"] = json!({"type": if prompt.must_answer { "none" } else { "auto" }});
    }
    body
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Event {
    MessageStart {
        message: Opening,
    },
    ContentBlockStart {
        content_block: Content,
    },
    ContentBlockDelta {
        delta: Content,
    },
    ContentBlockStop,
    MessageDelta {
        delta: Ending,
        usage: Option<Counts>,
    },
    MessageStop,
    Error {
        error: Kind,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Content {
    Text {
        text: String,
    },
    TextDelta {
        text: String,
    },
    CitationsDelta {
        citation: Citation,
    },
    ToolUse {
        id: String,
        name: String,
    },
    InputJsonDelta {
        partial_json: String,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
struct Citation {
    document_index: Option<usize>,
    #[serde(default)]
    cited_text: String,
}

#[derive(Deserialize)]
struct Opening {
    usage: Option<Counts>,
}

/// Each is the total so far. The three kinds of input do not overlap.
#[derive(Default, Deserialize)]
struct Counts {
    input_tokens: Option<u32>,
    cache_creation_input_tokens: Option<u32>,
    cache_read_input_tokens: Option<u32>,
    output_tokens: Option<u32>,
}

#[derive(Deserialize)]
struct Ending {
    stop_reason: Option<String>,
}

#[derive(Deserialize)]
struct Kind {
    #[serde(rename = "type", default)]
    name: String,
}

#[derive(Default)]
pub(super) struct Events {
    citations: Vec<(usize, String)>,
    call: Option<Call>,
    has_stopped: bool,
    usage: Usage,
}

impl Events {
    fn count(&mut self, counts: Option<Counts>) {
        let counts = counts.unwrap_or_default();
        let [fresh, written, cached, output] = [
            counts.input_tokens,
            counts.cache_creation_input_tokens,
            counts.cache_read_input_tokens,
            counts.output_tokens,
        ]
        .map(|count| u64::from(count.unwrap_or(0)));
        self.usage = Usage {
            input: self.usage.input.max(fresh + written + cached),
            cached: self.usage.cached.max(cached),
            output: self.usage.output.max(output),
        };
    }

    fn add(&mut self, content: Content, pieces: &mut Vec<Piece>) {
        match content {
            Content::Text { text } => pieces.extend([Piece::Block, Piece::Text(text)]),
            Content::TextDelta { text } => pieces.push(Piece::Text(text)),
            Content::CitationsDelta { citation: Citation { document_index, cited_text } } => {
                self.citations.extend(document_index.map(|index| (index, cited_text)));
            }
            Content::ToolUse { id, name } => {
                self.call = Some(Call { id, tool: name, input: String::new() });
            }
            Content::InputJsonDelta { partial_json } => {
                self.call.iter_mut().for_each(|call| call.input.push_str(&partial_json));
            }
            Content::Other => {}
        }
    }
}

impl Decoder for Events {
    fn read(&mut self, data: &str, pieces: &mut Vec<Piece>) -> Result<(), Failure> {
        match serde_json::from_str(data)? {
            Event::ContentBlockStart { content_block: content }
            | Event::ContentBlockDelta { delta: content } => self.add(content, pieces),
            Event::ContentBlockStop => {
                let citations = std::mem::take(&mut self.citations);
                pieces.extend((!citations.is_empty()).then_some(Piece::Cited(citations)));
                pieces.extend(self.call.take().map(Piece::Call));
            }
            Event::MessageStart { message } => self.count(message.usage),
            Event::MessageDelta { delta, usage } => {
                self.count(usage);
                let is_whole = |reason| ["end_turn", "tool_use", "stop_sequence"].contains(&reason);
                let is_cut = !delta.stop_reason.as_deref().is_none_or(is_whole);
                pieces.extend(is_cut.then_some(Piece::CutShort));
            }
            Event::MessageStop => {
                pieces.push(Piece::Used(self.usage));
                self.has_stopped = true;
            }
            Event::Error { error } if error.name == "overloaded_error" => {
                return Err(Failure::Overloaded);
            }
            Event::Error { .. } => return Err(Failure::Reported),
            Event::Other => {}
        }
        Ok(())
    }

    fn is_complete(&self) -> bool {
        self.has_stopped
    }
}
