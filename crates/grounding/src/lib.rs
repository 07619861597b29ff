//! Whether a source supports a claim, and whether two sources disagree. It knows nothing of users,
//! and is handed its models.
//!
//! ```text
//! answer → claims → quotations → exact match → evidence → figures, names, negations → judge
//! ```

mod align;
mod binding;
mod blocks;
mod claims;
mod conflict;
mod edits;
mod facts;
mod language;
mod moment;
mod parts;
mod phrasing;
mod questions;
mod quotes;
mod sentences;
mod source;
mod support;
mod verbatim;
mod words;

pub use blocks::Kind;
pub use claims::{Claim, Marker, claims_in, markers_in};
pub use conflict::{Statement, Statements};
pub use moment::is_of_the_moment;
pub use questions::{NEAR_QUESTIONS, ask_the_same};
pub use source::{Sentence, Source, plain};
pub use support::{Asked, Finding, Support, check};
pub use verbatim::Runs;

/// The judge's logits for one pair of texts.
#[derive(Clone, Copy, Debug)]
pub struct Scores {
    pub entails: f32,
    pub neutral: f32,
    pub contradicts: f32,
}

impl Scores {
    /// The log-odds of entailment.
    fn for_it(self) -> f32 {
        self.entails - (self.neutral.exp() + self.contradicts.exp()).ln()
    }

    fn against_it(self) -> f32 {
        Self { entails: self.contradicts, contradicts: self.entails, ..self }.for_it()
    }
}

/// Each gives `None` when its model cannot run.
#[derive(Clone, Copy)]
pub struct Models<'a> {
    /// Takes the evidence and the claim.
    pub judge: &'a (dyn Fn(&str, &str) -> Option<Scores> + Sync),
    /// Takes the same, and gives the reranker's logit that they are on one subject.
    pub relevance: &'a (dyn Fn(&str, &str) -> Option<f32> + Sync),
    pub nearness: Nearness<'a>,
}

/// The cosine of a text with each of some others.
pub type Nearness<'a> = &'a (dyn Fn(&str, &[&str]) -> Option<Vec<f32>> + Sync);

impl Models<'_> {
    /// So that only the words decide.
    pub const NONE: Self =
        Self { judge: &|_, _| None, relevance: &|_, _| None, nearness: &|_, _| None };
}
