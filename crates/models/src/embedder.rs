//! Texts to unit vectors.

use std::path::PathBuf;
use std::sync::OnceLock;

use crate::bert::Bert;
use crate::cores::each_text;
use crate::linear::Precision;
use crate::tokens::Tokens;
use crate::{DIMENSIONS, Error, Model, Store};

/// Embeds passages in int8, for speed, and queries in int16. Each form loads on first use.
pub struct Embedder {
    model: &'static Model,
    folder: PathBuf,
    tokens: Tokens,
    for_queries: OnceLock<Bert>,
    for_passages: OnceLock<Bert>,
}

impl Embedder {
    /// Downloads the model if the store lacks it.
    pub fn load(store: &Store, model: &'static Model) -> Result<Self, Error> {
        let folder = store.fetch(model)?;
        Ok(Self {
            model,
            tokens: Tokens::load(&folder)?,
            folder,
            for_queries: OnceLock::new(),
            for_passages: OnceLock::new(),
        })
    }

    pub fn query(&self, text: &str) -> Result<Vec<f32>, Error> {
        let bert = self.encoder(&self.for_queries, Precision::Int16)?;
        // On a thread of the pool, or each small product would be handed over to one and back.
        rayon::scope(|_| self.embed(bert, self.model.query_prefix, text))
    }

    /// Embeds queries in fp32 throughout, as a reference to measure against.
    pub fn reference_queries(
        &self,
        texts: &[impl AsRef<str> + Sync],
    ) -> Result<Vec<Vec<f32>>, Error> {
        let bert = Bert::load(&self.folder, self.model, Precision::Fp32)?;
        each_text(texts, |text| self.embed(&bert, self.model.query_prefix, text))
    }

    /// Embeds on all cores. A vector does not depend on the other texts.
    pub fn passages(&self, texts: &[impl AsRef<str> + Sync]) -> Result<Vec<Vec<f32>>, Error> {
        let bert = self.encoder(&self.for_passages, Precision::Int8)?;
        each_text(texts, |text| self.embed(bert, self.model.passage_prefix, text))
    }

    fn encoder<'a>(
        &self,
        cell: &'a OnceLock<Bert>,
        precision: Precision,
    ) -> Result<&'a Bert, Error> {
        if let Some(bert) = cell.get() {
            return Ok(bert);
        }
        let bert = Bert::load(&self.folder, self.model, precision)?;
        Ok(cell.get_or_init(|| bert))
    }

    /// The mean of the token states, at length one.
    fn embed(&self, bert: &Bert, prefix: &str, text: &str) -> Result<Vec<f32>, Error> {
        let state = bert.encode(&self.tokens.encode(format!("{prefix}{text}"))?)?;
        let mut vector = vec![0.0; DIMENSIONS];
        for row in state.chunks(DIMENSIONS) {
            vector.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        }
        let length = vector.iter().map(|x| x * x).sum::<f32>().sqrt().max(1e-12);
        vector.iter_mut().for_each(|x| *x /= length);
        Ok(vector)
    }
}
