//! Whether a source supports a claim, and whether two sources disagree. It knows nothing of users,
//! and is handed its models.
//!
//! ```text
//! answer → claims → quotations → exact match → evidence → figures, names, negations → judge
//! ```

mod align;
mod blocks;
mod claims;
mod conflict;
mod edits;
mod facts;
mod language;
mod parts;
mod quotes;
mod sentences;
mod source;
mod support;
mod verbatim;
mod words;

pub use blocks::Kind;
pub use claims::{Claim, Marker, claims_in, markers_in};
pub use conflict::{Statement, Statements};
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

/// Takes the evidence and the claim. Gives `None` when the model cannot run.
pub type Judge<'a> = &'a (dyn Fn(&str, &str) -> Option<Scores> + Sync);

/// The cosine of a text with each of some others, or `None` when the model cannot run.
pub type Nearness<'a> = &'a (dyn Fn(&str, &[&str]) -> Option<Vec<f32>> + Sync);
