//! A provider that says what a test tells it to, and records all that it is sent. It speaks the
//! Anthropic Messages API and OpenAI's chat completions, as their docs give them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::Router;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::sync::Notify;

#[derive(Clone)]
pub enum Reply {
    /// Stretches of text, each with any document that it cites and the words that it rests on.
    Says(Vec<(String, Option<(&'static str, &'static str)>)>),
    Calls(&'static str, Value),
    /// These three start with some text, and do not end well.
    CutOff(&'static str),
    Overloaded(&'static str),
    OutOfTokens(&'static str),
    /// With any `Retry-After`.
    Status(u16, Option<&'static str>),
    /// Waits for [`Mock::go_on`].
    Later(Box<Reply>),
}

pub fn says(text: &str) -> Reply {
    Reply::Says(vec![(text.into(), None)])
}

pub fn cites(text: &str, document: &'static str, quote: &'static str) -> Reply {
    Reply::Says(vec![(text.into(), Some((document, quote)))])
}

#[derive(Clone)]
pub struct Request {
    pub at: Instant,
    pub headers: HeaderMap,
    pub text: String,
    pub json: Value,
}

#[derive(Default)]
struct Script {
    replies: Mutex<VecDeque<Reply>>,
    requests: Mutex<Vec<Request>>,
    waiting: Notify,
    going_on: Notify,
}

pub struct Mock {
    pub url: String,
    script: Arc<Script>,
}

impl Mock {
    pub async fn start() -> Self {
        let (listener, script) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::default());
        let url = format!("http://{}", listener.local_addr().unwrap());
        let router = Router::new()
            .route("/v1/messages", axum::routing::post(reply))
            .route("/v1/chat/completions", axum::routing::post(reply))
            .with_state(Arc::clone(&script));
        tokio::spawn(axum::serve(listener, router).into_future());
        Self { url, script }
    }

    /// Its table in the settings.
    pub fn provider(&self, name: &str, api: &str, mut more: Value) -> Value {
        for (key, value) in [("name", name), ("api", api), ("url", &self.url), ("model", "mock")] {
            more[key] = value.into();
        }
        more
    }

    pub fn will(&self, replies: impl IntoIterator<Item = Reply>) {
        self.script.replies.lock().unwrap().extend(replies);
    }

    pub fn requests(&self) -> Vec<Request> {
        self.script.requests.lock().unwrap().clone()
    }

    pub fn all_heard(&self) -> String {
        self.requests().into_iter().map(|request| request.text).collect()
    }

    /// Makes a change while a [`Reply::Later`] waits.
    pub async fn go_on(&self, change: impl Future) {
        self.script.waiting.notified().await;
        change.await;
        self.script.going_on.notify_one();
    }
}

async fn reply(
    State(script): State<Arc<Script>>,
    uri: Uri,
    headers: HeaderMap,
    text: String,
) -> Response {
    let json: Value = serde_json::from_str(&text).unwrap();
    let request = Request { at: Instant::now(), headers, text, json: json.clone() };
    script.requests.lock().unwrap().push(request);
    let next = script.replies.lock().unwrap().pop_front();
    let mut reply = next.unwrap_or(Reply::Status(400, None));
    if let Reply::Later(later) = reply {
        script.waiting.notify_one();
        script.going_on.notified().await;
        reply = *later;
    }
    let body = match reply {
        Reply::Status(status, wait) => {
            let error =
                json!({"type": "error", "error": {"type": "api_error", "message": "sk-echoed"}});
            let wait = wait.map(|seconds| [("retry-after", seconds)]);
            return (StatusCode::from_u16(status).unwrap(), wait, axum::Json(error))
                .into_response();
        }
        reply if uri.path() == "/v1/messages" => messages(&reply, &json),
        reply => completions(&reply, &json),
    };
    ([("content-type", "text/event-stream; charset=utf-8")], body).into_response()
}

/// A few characters at a time, so that markers and markup are split between events.
fn pieces(text: &str) -> Vec<String> {
    Vec::from_iter(text.chars()).chunks(3).map(String::from_iter).collect()
}

fn citation(request: &Value, (name, quote): (&str, &str)) -> Value {
    let messages = request["messages"].as_array().unwrap().iter();
    let blocks = messages.flat_map(|message| message["content"].as_array().into_iter().flatten());
    let mut documents = blocks.filter(|block| block["type"] == "document").enumerate();
    let (index, document) =
        documents.find(|(_, one)| one["title"].as_str().unwrap().contains(name)).expect(name);
    let start = document["source"]["data"].as_str().and_then(|text| text.find(quote)).unwrap_or(0);
    json!({"type": "char_location", "cited_text": quote, "document_index": index,
        "document_title": document["title"], "start_char_index": start, "end_char_index": start + quote.len()})
}

fn messages(reply: &Reply, request: &Value) -> String {
    let usage = json!({"input_tokens": 25, "cache_creation_input_tokens": 15,
        "cache_read_input_tokens": 60, "output_tokens": 1});
    let message = json!({"id": "msg_1", "type": "message", "role": "assistant", "content": [],
        "model": "mock", "stop_reason": null, "stop_sequence": null, "usage": usage});
    let mut events =
        vec![json!({"type": "message_start", "message": message}), json!({"type": "ping"})];
    let mut block = |index: usize, start: Value, deltas: Vec<Value>| {
        events.push(json!({"type": "content_block_start", "index": index, "content_block": start}));
        let delta = |delta| json!({"type": "content_block_delta", "index": index, "delta": delta});
        events.extend(deltas.into_iter().map(delta));
        events.push(json!({"type": "content_block_stop", "index": index}));
    };
    let empty = || json!({"type": "text", "text": ""});
    let typed =
        |text| pieces(text).into_iter().map(|text| json!({"type": "text_delta", "text": text}));
    match reply {
        Reply::Says(stretches) => {
            for (index, (text, cited)) in stretches.iter().enumerate() {
                let cited = cited.map(|cited| json!({"type": "citations_delta", "citation": citation(request, cited)}));
                block(index, empty(), cited.into_iter().chain(typed(text.as_str())).collect());
            }
        }
        Reply::Calls(tool, input) => {
            let delta = |json| json!({"type": "input_json_delta", "partial_json": json});
            let start = json!({"type": "tool_use", "id": "toolu_1", "name": tool, "input": {}});
            block(0, start, pieces(&input.to_string()).into_iter().map(delta).collect());
        }
        Reply::CutOff(text) | Reply::Overloaded(text) | Reply::OutOfTokens(text) => {
            block(0, empty(), typed(text).collect());
        }
        Reply::Status(..) | Reply::Later(_) => unreachable!(),
    }
    let ending = |reason: &str| {
        let delta = json!({"stop_reason": reason, "stop_sequence": null});
        vec![
            json!({"type": "message_delta", "delta": delta, "usage": {"output_tokens": 20}}),
            json!({"type": "message_stop"}),
        ]
    };
    events.extend(match reply {
        Reply::CutOff(_) => Vec::new(),
        Reply::Overloaded(_) => {
            vec![json!({"type": "error", "error": {"type": "overloaded_error", "message": "Overloaded"}})]
        }
        Reply::OutOfTokens(_) => ending("max_tokens"),
        Reply::Calls(..) => ending("tool_use"),
        _ => ending("end_turn"),
    });
    let framed =
        |event: &Value| format!("event: {}\ndata: {event}\n\n", event["type"].as_str().unwrap());
    events.iter().map(framed).collect()
}

fn completions(reply: &Reply, request: &Value) -> String {
    let chunk = |delta: Value, reason: Option<&str>| {
        let choice = json!({"index": 0, "delta": delta, "finish_reason": reason});
        let chunk = json!({"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 1,
            "model": "mock", "choices": [choice]});
        format!("data: {chunk}\n\n")
    };
    let typed = |text: &str| {
        String::from_iter(
            pieces(text).into_iter().map(|text| chunk(json!({"content": text}), None)),
        )
    };
    let usage = json!({"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120,
        "prompt_tokens_details": {"cached_tokens": 60}});
    let counted = (request["stream_options"]["include_usage"] == true)
        .then(|| format!("data: {}\n\n", json!({"choices": [], "usage": usage})));
    let ending = |reason| {
        chunk(json!({}), Some(reason)) + counted.as_deref().unwrap_or("") + "data: [DONE]\n\n"
    };
    let rest = match reply {
        Reply::Says(stretches) => {
            let marked = stretches.iter().map(|(text, cited)| match cited {
                Some((name, _)) => format!("{text} [[{name}]]"),
                None => text.clone(),
            });
            typed(&String::from_iter(marked)) + &ending("stop")
        }
        Reply::Calls(tool, input) => {
            let call = |call: Value| chunk(json!({"tool_calls": [call]}), None);
            let start = json!({"index": 0, "id": "call_1", "type": "function", "function": {"name": tool, "arguments": ""}});
            let more = |json| call(json!({"index": 0, "function": {"arguments": json}}));
            call(start)
                + &String::from_iter(pieces(&input.to_string()).into_iter().map(more))
                + &ending("tool_calls")
        }
        Reply::CutOff(text) => typed(text),
        Reply::Overloaded(text) => {
            format!(
                "{}data: {}\n\n",
                typed(text),
                json!({"error": {"type": "server_error", "message": "Overloaded"}})
            )
        }
        Reply::OutOfTokens(text) => typed(text) + &ending("length"),
        Reply::Status(..) | Reply::Later(_) => unreachable!(),
    };
    chunk(json!({"role": "assistant", "content": ""}), None) + &rest
}
