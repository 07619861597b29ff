//! Carries a client's messages from standard input to a server, and the answers back. It reads
//! only what the headers need, so it serves every revision that the server does.

use std::io::Write;
use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderValue};
use rmcp::ErrorData;
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::task::JoinSet;
use url::Url;
use vouchsafe_engine::{Error, Result, is_loopback, is_secure};

use super::AGENT_HEADER;

const VERSION_KEY: &str = "io.modelcontextprotocol/protocolVersion";
const PATIENCE: Duration = Duration::from_secs(300);

#[derive(Clone)]
pub(crate) struct Bridge {
    http: reqwest::Client,
    url: Url,
    /// What `initialize` agreed on, for the revisions that have it.
    version: Option<String>,
}

impl Bridge {
    pub(crate) fn new(
        url: &str,
        token: &str,
        agent: Option<&str>,
        matter: Option<&str>,
    ) -> Result<Self> {
        let mut url = Url::parse(url).ok().filter(is_secure).ok_or_else(|| {
            Error::invalid(
                "--url must be https, or http on loopback, since the token is sent to it",
            )
        })?;
        let path = url.path().trim_end_matches('/').to_owned();
        url.set_path(if path.is_empty() { "/mcp" } else { &path });
        if let Some(matter) = matter {
            url.query_pairs_mut().append_pair("matter", matter);
        }
        let value = |text: &str| {
            HeaderValue::from_str(text)
                .map_err(|_| Error::invalid("the token or agent has a control character in it"))
        };
        let mut headers =
            HeaderMap::from_iter([(AUTHORIZATION, value(&format!("Bearer {}", token.trim()))?)]);
        if let Some(agent) = agent {
            headers.insert(AGENT_HEADER, value(agent)?);
        }
        let builder = reqwest::Client::builder()
            .default_headers(headers)
            .redirect(reqwest::redirect::Policy::none())
            .timeout(PATIENCE);
        let http = if is_loopback(&url) { builder.no_proxy() } else { builder }.build();
        Ok(Self {
            http: http.map_err(|error| Error::Internal(error.to_string()))?,
            url,
            version: None,
        })
    }

    /// Returns when the input has ended and every answer is written.
    pub(crate) async fn run(mut self) -> Result<()> {
        let (mut lines, mut pending) =
            (BufReader::new(tokio::io::stdin()).split(b'\n'), JoinSet::new());
        let unreadable = |source| Error::File { path: "standard input".into(), source };
        while let Some(line) = lines.next_segment().await.map_err(unreadable)? {
            let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
            match serde_json::from_slice::<Value>(line) {
                _ if line.is_empty() => {}
                Err(_) => print(&failure(
                    &Value::Null,
                    ErrorData::parse_error("that line is not JSON", None),
                )),
                Ok(message) if !message.is_object() => print(&failure(
                    &Value::Null,
                    ErrorData::invalid_request("send one message to a line, and no batch", None),
                )),
                Ok(message) if message["method"] == "initialize" => {
                    let answer = self.relay(&message).await;
                    self.version = answer["result"]["protocolVersion"].as_str().map(str::to_owned);
                }
                Ok(message) => {
                    let bridge = self.clone();
                    pending.spawn(async move { drop(bridge.relay(&message).await) });
                }
            }
            while pending.try_join_next().is_some() {}
        }
        pending.join_all().await;
        Ok(())
    }

    /// A request always gets an answer, so that the client is never left waiting.
    async fn relay(&self, message: &Value) -> Value {
        let outcome = self.send(message).await;
        let Some(id) = message.get("id").filter(|_| message.get("method").is_some()) else {
            return Value::Null;
        };
        let mut answer =
            outcome.unwrap_or_else(|cause| failure(id, ErrorData::internal_error(cause, None)));
        answer["id"] = id.clone();
        print(&answer);
        answer
    }

    async fn send(&self, message: &Value) -> Result<Value, String> {
        let params = &message["params"];
        let version = params["_meta"][VERSION_KEY]
            .as_str()
            .or(self.version.as_deref().filter(|_| message["method"] != "initialize"));
        let name = params["name"].as_str().or(params["uri"].as_str());
        let mut request = self
            .http
            .post(self.url.clone())
            .header("accept", "application/json, text/event-stream");
        for (header, value) in [
            ("mcp-protocol-version", version),
            ("mcp-method", message["method"].as_str()),
            ("mcp-name", name),
        ] {
            request = value
                .into_iter()
                .fold(request, |request, value| request.header(header, header_safe(value)));
        }
        let host = self.url.origin().ascii_serialization();
        let response =
            request.json(message).send().await.map_err(|_| format!("{host} cannot be reached"))?;
        let status = response.status();
        match response.json::<Value>().await {
            Ok(answer) if answer["jsonrpc"] == "2.0" => Ok(answer),
            Ok(other) if other["error"]["message"].is_string() => {
                Err(format!("{host} answered {status}: {}", other["error"]["message"]))
            }
            _ => Err(format!("{host} answered {status}, and not as an MCP server")),
        }
    }
}

fn header_safe(value: &str) -> String {
    match value.bytes().all(|byte| byte.is_ascii_graphic()) && !value.starts_with("=?") {
        true => value.into(),
        false => format!("=?base64?{}?=", STANDARD.encode(value)),
    }
}

fn failure(id: &Value, error: ErrorData) -> Value {
    json!({"jsonrpc": "2.0", "id": id, "error": error})
}

fn print(message: &Value) {
    // A client that has gone needs no answer.
    let _ = writeln!(std::io::stdout().lock(), "{message}");
}
