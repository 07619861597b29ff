//! Sends a prompt, and reads the stream of the reply.

use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use reqwest::header::{CONTENT_TYPE, HeaderValue};
use reqwest::{Client, Response, Url};
use sse_stream::SseStream;
use tokio::time::{Instant, timeout_at};

use super::{Api, Decoder, Failure, Piece, Prompt, anthropic, openai};

/// A whole reply is not held up for long by its count of tokens.
const USAGE_WAIT: Duration = Duration::from_secs(1);
const MAX_REPLY_BYTES: usize = 8_000_000;
/// A reply that trickles may take this many times the time-out in all.
const WHOLE_REPLY: u32 = 5;

// No `Debug`, since it holds a key.
pub struct Endpoint {
    pub http: Client,
    pub api: Api,
    /// With or without `/v1`.
    pub url: Url,
    pub model: String,
    pub key: Option<String>,
    pub max_tokens: u32,
    /// Ask an OpenAI-compatible server to say how many tokens it used.
    pub counts_tokens: bool,
    /// For the start of the reply, and for each of its events.
    pub timeout: Duration,
}

pub struct Reply {
    events: BoxStream<'static, Result<String, Failure>>,
    decoder: Box<dyn Decoder>,
    ready: std::vec::IntoIter<Piece>,
    timeout: Duration,
    deadline: Instant,
}

impl Endpoint {
    /// All that [`Endpoint::send`] will send, so that it can be recorded first.
    pub fn body(&self, prompt: &Prompt) -> Vec<u8> {
        let body = match self.api {
            Api::Anthropic => anthropic::body(self, prompt),
            Api::OpenAi => openai::body(self, prompt),
        };
        body.to_string().into_bytes()
    }

    fn address(&self) -> Url {
        let base = self.url.path().trim_end_matches('/');
        let path = match self.api {
            Api::Anthropic => format!("{}/v1/messages", base.trim_end_matches("/v1")),
            Api::OpenAi if base.is_empty() => "/v1/chat/completions".into(),
            Api::OpenAi => format!("{base}/chat/completions"),
        };
        let mut url = self.url.clone();
        url.set_path(&path);
        url
    }

    pub async fn send(&self, body: Vec<u8>) -> Result<Reply, Failure> {
        let mut request =
            self.http.post(self.address()).header(CONTENT_TYPE, "application/json").body(body);
        let (key_header, key, decoder): (_, _, Box<dyn Decoder>) = match self.api {
            Api::Anthropic => {
                request = request.header("anthropic-version", anthropic::VERSION);
                ("x-api-key", self.key.clone(), Box::<anthropic::Events>::default())
            }
            Api::OpenAi => {
                let key = self.key.as_ref().map(|key| format!("Bearer {key}"));
                ("authorization", key, Box::<openai::Chunks>::default())
            }
        };
        if let Some(mut key) = key.and_then(|key| HeaderValue::try_from(key).ok()) {
            key.set_sensitive(true);
            request = request.header(key_header, key);
        }
        let start = Instant::now();
        let response = timeout_at(start + self.timeout, request.send()).await;
        let response =
            response.map_err(|_| Failure::TimedOut)?.map_err(|_| Failure::Unreachable)?;
        if !response.status().is_success() {
            return Err(Failure::of_status(response.status(), response.headers()));
        }
        let kind = response.headers().get(CONTENT_TYPE).map(HeaderValue::as_bytes);
        if kind.is_some_and(|kind| !kind.starts_with(b"text/event-stream")) {
            return Err(Failure::Malformed);
        }
        Ok(Reply {
            events: data_of(response),
            decoder,
            ready: Vec::new().into_iter(),
            timeout: self.timeout,
            deadline: start + WHOLE_REPLY * self.timeout,
        })
    }
}

/// The `data` of each event.
fn data_of(response: Response) -> BoxStream<'static, Result<String, Failure>> {
    let chunks = stream::try_unfold((response, 0), async |(mut response, read)| {
        match response.chunk().await.map_err(|_| Failure::CutOff)? {
            Some(chunk) if read + chunk.len() > MAX_REPLY_BYTES => Err(Failure::TooLong),
            Some(chunk) => Ok(Some((chunk.clone(), (response, read + chunk.len())))),
            None => Ok(None),
        }
    });
    let failure = |error| match error {
        sse_stream::Error::Body(cause) => cause.downcast().map_or(Failure::CutOff, |own| *own),
        _ => Failure::Malformed,
    };
    SseStream::from_bytes_stream(chunks)
        .map(move |event| event.map(|event| event.data.unwrap_or_default()).map_err(failure))
        .boxed()
}

impl Reply {
    /// `None` once the reply is complete. One that ends before that is a failure.
    pub async fn next(&mut self) -> Result<Option<Piece>, Failure> {
        loop {
            if let Some(piece) = self.ready.next() {
                return Ok(Some(piece));
            } else if !self.decoder.is_complete() {
                self.read(self.timeout).await?;
            } else if !self.decoder.awaits_usage() || self.read(USAGE_WAIT).await.is_err() {
                return Ok(None);
            }
        }
    }

    async fn read(&mut self, wait: Duration) -> Result<(), Failure> {
        let event = timeout_at(self.deadline.min(Instant::now() + wait), self.events.next()).await;
        let data = event.map_err(|_| Failure::TimedOut)?.ok_or(Failure::CutOff)??;
        let mut pieces = Vec::new();
        if !data.trim().is_empty() {
            self.decoder.read(&data, &mut pieces)?;
        }
        self.ready = pieces.into_iter();
        Ok(())
    }
}
