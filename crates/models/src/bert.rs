//! The BERT encoder.
//!
//! It encodes one text at a time, with no padding, so a result depends on its own text alone.

use std::path::Path;

use tokenizers::Encoding;

use crate::layer::{Buffers, Layer, Norm, Shape};
use crate::linear::Precision;
use crate::weights::{Place, Weights};
use crate::{DIMENSIONS, Error, Model, store};

const SHAPE: Shape = Shape { projection: "", norm_epsilon: 1e-12 };

pub(crate) struct Bert {
    weights: Weights,
    /// The word, position and token-type tables.
    tables: [Place; 3],
    norm: Norm,
    layers: Vec<Layer>,
}

impl Bert {
    pub(crate) fn load(folder: &Path, model: &Model, precision: Precision) -> Result<Self, Error> {
        let path = folder.join(store::WEIGHTS);
        // Copied from a map of its own, whose pages are released when it is dropped.
        let source = Weights::open(&path)?;
        let layers = (0..model.layers).map(|index| Layer::load(&source, index, SHAPE, precision));
        let table = |name| source.place(&format!("embeddings.{name}_embeddings.weight"));
        Ok(Self {
            tables: [table("word")?, table("position")?, table("token_type")?],
            norm: Norm::load(&source, "embeddings.LayerNorm", SHAPE)?,
            layers: layers.collect::<Result<_, _>>()?,
            weights: Weights::open(&path)?,
        })
    }

    pub(crate) fn weights(&self) -> &Weights {
        &self.weights
    }

    /// The last hidden state: one row of [`DIMENSIONS`] for each token. The kernels spread over
    /// the current rayon pool.
    pub(crate) fn encode(&self, tokens: &Encoding) -> Result<Vec<f32>, Error> {
        let mut state = vec![0.0; tokens.len() * DIMENSIONS];
        let ids = tokens.get_ids().iter().zip(tokens.get_type_ids());
        for (position, (row, (&word, &kind))) in state.chunks_mut(DIMENSIONS).zip(ids).enumerate() {
            for (table, index) in self.tables.iter().zip([word as usize, position, kind as usize]) {
                self.weights.add_row(table, index, row)?;
            }
            self.norm.apply(row);
        }

        let (mut buffers, all) = (Buffers::new(), state.len());
        for layer in &self.layers {
            layer.apply(&mut state, all, None, &mut buffers)?;
        }
        Ok(state)
    }
}
