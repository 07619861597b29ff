//! Thin clients for the Anthropic Messages API and for OpenAI-compatible endpoints. They send what
//! they are given: deciding what may leave, and trying again, is the caller's business.

mod anthropic;
mod client;
mod failure;
mod openai;

pub use client::{Endpoint, Reply};
pub use failure::Failure;
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Api {
    Anthropic,
    OpenAi,
}

#[derive(Default)]
pub struct Prompt {
    pub system: String,
    pub tools: Vec<Tool>,
    /// The tools stay listed, since earlier turns call them, and may not be used again.
    pub must_answer: bool,
    pub turns: Vec<Turn>,
}

pub struct Tool {
    pub name: &'static str,
    pub description: &'static str,
    pub schema: Value,
}

pub enum Turn {
    User {
        /// The id of each call of the turn before, and what came of it.
        results: Vec<(String, String)>,
        sources: Vec<Source>,
        text: String,
    },
    Model {
        text: String,
        calls: Vec<Call>,
    },
}

/// A document, or a stretch of one.
#[derive(Clone)]
pub struct Source {
    /// As a citation marker spells it.
    pub name: String,
    pub title: String,
    /// What is known about it, which cannot be cited.
    pub context: String,
    /// Several blocks are cited whole, as the steps of a runbook are. One is cited by sentence.
    pub blocks: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Call {
    pub id: String,
    pub tool: String,
    /// JSON, as the model wrote it.
    pub input: String,
}

#[derive(Debug, PartialEq)]
pub enum Piece {
    /// What follows, up to the next `Cited`, may have citations.
    Block,
    Text(String),
    /// What the block rests on: sources by their order in the whole prompt, and words from them.
    Cited(Vec<(usize, String)>),
    Call(Call),
    /// The model was stopped before it had finished.
    CutShort,
    /// Tokens that the provider has counted. A reply's pieces add up.
    Used(Usage),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    /// All of the prompt.
    pub input: u64,
    /// The part of that which came from the provider's prompt cache.
    pub cached: u64,
    pub output: u64,
}

impl std::ops::AddAssign for Usage {
    fn add_assign(&mut self, more: Self) {
        self.input = self.input.saturating_add(more.input);
        self.cached = self.cached.saturating_add(more.cached);
        self.output = self.output.saturating_add(more.output);
    }
}

/// Turns an API's events into pieces.
trait Decoder: Send {
    fn read(&mut self, data: &str, pieces: &mut Vec<Piece>) -> Result<(), Failure>;
    /// Whether the reply has said that it is complete.
    fn is_complete(&self) -> bool;
    /// Whether a count of tokens may still follow a complete reply.
    fn awaits_usage(&self) -> bool {
        false
    }
}
