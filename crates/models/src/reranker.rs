//! A cross-encoder that reads a query and a passage together.

use crate::bert::Bert;
use crate::linear::Precision;
use crate::tokens::{Tokens, each_text};
use crate::{DIMENSIONS, Error, RERANKER, Store};

pub struct Reranker {
    tokens: Tokens,
    bert: Bert,
    pooler: Head,
    classifier: Head,
}

/// A dense layer that is applied to one row, and so needs no kernel.
struct Head {
    weights: Vec<f32>,
    bias: Vec<f32>,
}

impl Head {
    fn apply<'a>(&'a self, input: &'a [f32]) -> impl Iterator<Item = f32> + 'a {
        let rows = self.weights.chunks(DIMENSIONS).zip(&self.bias);
        rows.map(move |(row, bias)| row.iter().zip(input).map(|(w, x)| w * x).sum::<f32>() + bias)
    }
}

impl Reranker {
    /// Downloads the model if the store lacks it.
    pub fn load(store: &Store) -> Result<Self, Error> {
        let folder = store.fetch(&RERANKER)?;
        let bert = Bert::load(&folder, &RERANKER, Precision::Int8)?;
        let head = |name: &str| -> Result<Head, Error> {
            Ok(Head {
                weights: bert.weights().tensor(&format!("{name}.weight"))?,
                bias: bert.weights().tensor(&format!("{name}.bias"))?,
            })
        };
        Ok(Self {
            tokens: Tokens::load(&folder)?,
            pooler: head("pooler.dense")?,
            classifier: head("classifier")?,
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
