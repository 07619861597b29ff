//! A cross-encoder that reads a query and a passage together.

use crate::bert::Bert;
use crate::cores::each_text;
use crate::linear::{Head, Precision};
use crate::tokens::Tokens;
use crate::{DIMENSIONS, Error, RERANKER, Store};

pub struct Reranker {
    tokens: Tokens,
    bert: Bert,
    pooler: Head,
    classifier: Head,
}

impl Reranker {
    /// Downloads the model if the store lacks it.
    pub fn load(store: &Store) -> Result<Self, Error> {
        let folder = store.fetch(&RERANKER)?;
        let bert = Bert::load(&folder, &RERANKER, Precision::Int8)?;
        Ok(Self {
            tokens: Tokens::load(&folder)?,
            pooler: Head::load(bert.weights(), "pooler.dense")?,
            classifier: Head::load(bert.weights(), "classifier")?,
            bert,
        })
    }

    /// How well each passage answers the query, as a logit: about -11 to 11.
    pub fn score(&self, query: &str, passages: &[String]) -> Result<Vec<f32>, Error> {
        each_text(passages, |passage| {
            let state = self.bert.encode(&self.tokens.encode((query, passage))?)?;
            let pooled: Vec<f32> = self.pooler.apply(&state[..DIMENSIONS]).map(f32::tanh).collect();
            Ok(self.classifier.apply(&pooled).sum())
        })
    }
}
