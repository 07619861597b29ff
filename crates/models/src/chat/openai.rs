//! Chat completions, as OpenAI, Ollama, vLLM and LiteLLM serve them. The model cites by markers.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{Call, Decoder, Endpoint, Failure, Piece, Prompt, Source, Tool, Turn, Usage};

/// The tag is named after the text's own hash, so no text can hold the tag that closes it.
fn fenced(source: &Source) -> String {
    let Source { name, title, context, blocks } = source;
    let text = match blocks.as_slice() {
        [text] => text.clone(),
        steps => String::from_iter(steps.iter().map(|step| format!("<block>\n{step}</block>\n"))),
    };
    let whole = format!("marker: [[{name}]]\ntitle: {title}\n{context}\n\n{}", text.trim_end());
    let tag = format!("source-{}", hex::encode(&Sha256::digest(&whole)[..8]));
    format!("<{tag}>\n{whole}\n</{tag}>\n\n")
}

fn messages(turn: &Turn) -> Vec<Value> {
    match turn {
        Turn::User { results, sources, text } => {
            let results = results
                .iter()
                .map(|(id, text)| json!({"role": "tool", "tool_call_id": id, "content": text}));
            let content = String::from_iter(sources.iter().map(fenced)) + text;
            let own = (!content.is_empty()).then(|| json!({"role": "user", "content": content}));
            results.chain(own).collect()
        }
        Turn::Model { text, calls } => {
            let mut message = json!({"role": "assistant", "content": text});
            if !calls.is_empty() {
                let call = |call: &Call| {
                    let function = json!({"name": call.tool, "arguments": call.input});
                    json!({"id": call.id, "type": "function", "function": function})
                };
                message["tool_calls"] = calls.iter().map(call).collect();
            }
            vec![message]
        }
    }
}

pub(super) fn body(endpoint: &Endpoint, prompt: &Prompt) -> Value {
    let system = json!({"role": "system", "content": prompt.system});
    let all = [system].into_iter().chain(prompt.turns.iter().flat_map(messages));
    let mut body =
        json!({"model": endpoint.model, "stream": true, "messages": Vec::from_iter(all)});
    // OpenAI's newer models refuse the older name, and other servers may not know the newer.
    let is_openai = endpoint.url.host_str() == Some("api.openai.com");
    body[if is_openai { "max_completion_tokens" } else { "max_tokens" }] =
        endpoint.max_tokens.into();
    if endpoint.counts_tokens {
        body["stream_options"] = json!({"include_usage": true});
    }
    if !prompt.tools.is_empty() {
        let tools = prompt.tools.iter().map(|tool| {
            let Tool { name, description, schema } = tool;
            let function = json!({"name": name, "description": description, "parameters": schema});
            json!({"type": "function", "function": function})
        });
        body["tools"] = tools.collect();
        body["tool_choice"] = if prompt.must_answer { "none" } else { "auto" }.into();
    }
    body
}

#[derive(Deserialize)]
struct Chunk {
    choices: Option<Vec<Choice>>,
    error: Option<IgnoredAny>,
    usage: Option<Counts>,
}

#[derive(Deserialize)]
struct Counts {
    prompt_tokens: Option<u32>,
    completion_tokens: Option<u32>,
    prompt_tokens_details: Option<PromptCounts>,
}

#[derive(Deserialize)]
struct PromptCounts {
    cached_tokens: Option<u32>,
}

impl From<Counts> for Usage {
    fn from(counts: Counts) -> Self {
        let cached = counts.prompt_tokens_details.and_then(|details| details.cached_tokens);
        let [input, cached, output] = [counts.prompt_tokens, cached, counts.completion_tokens]
            .map(|count| count.unwrap_or(0).into());
        Self { input, cached, output }
    }
}

#[derive(Deserialize)]
struct Choice {
    delta: Option<Delta>,
    finish_reason: Option<String>,
}

#[derive(Default, Deserialize)]
struct Delta {
    content: Option<String>,
    tool_calls: Option<Vec<CallDelta>>,
}

#[derive(Deserialize)]
struct CallDelta {
    #[serde(default)]
    index: usize,
    id: Option<String>,
    function: Option<Function>,
}

#[derive(Default, Deserialize)]
struct Function {
    name: Option<String>,
    arguments: Option<String>,
}

#[derive(Default)]
pub(super) struct Chunks {
    calls: BTreeMap<usize, Call>,
    has_finished: bool,
    is_counted: bool,
}

impl Decoder for Chunks {
    fn read(&mut self, data: &str, pieces: &mut Vec<Piece>) -> Result<(), Failure> {
        // A whole reply has given its `finish_reason` by now.
        if data.trim() == "[DONE]" {
            self.is_counted = true;
            return self.has_finished.then_some(()).ok_or(Failure::CutOff);
        }
        let Chunk { choices, error, usage } = serde_json::from_str(data)?;
        if error.is_some() {
            return Err(Failure::Reported);
        }
        if let Some(choice) = choices.into_iter().flatten().next().filter(|_| !self.has_finished) {
            self.add(choice, pieces);
        }
        // Some servers send a running count with every chunk. Only the last is whole.
        if let Some(usage) = usage.filter(|_| self.has_finished) {
            pieces.push(Piece::Used(usage.into()));
            self.is_counted = true;
        }
        Ok(())
    }

    fn is_complete(&self) -> bool {
        self.has_finished
    }

    fn awaits_usage(&self) -> bool {
        !self.is_counted
    }
}

impl Chunks {
    fn add(&mut self, choice: Choice, pieces: &mut Vec<Piece>) {
        let Delta { content, tool_calls } = choice.delta.unwrap_or_default();
        pieces.extend(content.map(Piece::Text));
        for CallDelta { index, id, function } in tool_calls.into_iter().flatten() {
            let (call, function) =
                (self.calls.entry(index).or_default(), function.unwrap_or_default());
            call.id.extend(id.filter(|_| call.id.is_empty()));
            call.tool.extend(function.name.filter(|_| call.tool.is_empty()));
            call.input.extend(function.arguments);
        }
        if let Some(reason) = choice.finish_reason.filter(|reason| !reason.is_empty()) {
            pieces.extend(std::mem::take(&mut self.calls).into_values().map(Piece::Call));
            pieces.extend(
                ["length", "content_filter"].contains(&&*reason).then_some(Piece::CutShort),
            );
            self.has_finished = true;
        }
    }
}
