//! The DeBERTa-v3 encoder, with a head that classifies a text.

use std::path::Path;

use rayon::prelude::*;
use rten_simd::SimdUnaryOp;
use rten_vecmath::Gelu;

use crate::layer::{Buffers, Distances, Layer, Norm, Shape};
use crate::linear::{Head, Precision};
use crate::weights::{Place, Weights};
use crate::{Error, Model, store};

const SHAPE: Shape = Shape { projection: "_proj", norm_epsilon: 1e-7 };
const WIDTH: usize = 768;
/// The row of distance 0. There are as many rows before it as from it on.
const MIDDLE: usize = 256;

pub(crate) struct Deberta {
    weights: Weights,
    words: Place,
    norm: Norm,
    /// Each with its projection of the distances, which no text changes.
    layers: Vec<(Layer, Vec<f32>)>,
    pooler: Head,
    classifier: Head,
}

/// Near distances have a row each. Far ones share theirs, on a logarithmic scale.
fn row_of(distance: isize) -> usize {
    let (near, size) = (MIDDLE as f32 / 2.0, distance.unsigned_abs() as f32);
    let far = || ((size / near).ln() / (511.0 / near).ln() * (near - 1.0)).ceil() + near;
    let step = if size <= near { size } else { far() } as isize;
    MIDDLE.saturating_add_signed(step * distance.signum()).min(2 * MIDDLE - 1)
}

impl Deberta {
    pub(crate) fn load(folder: &Path, model: &Model) -> Result<Self, Error> {
        let path = folder.join(store::WEIGHTS);
        // Copied from a map of its own, whose pages are released when it is dropped.
        let source = Weights::open(&path)?;
        let mut distances = source.tensor("encoder.rel_embeddings.weight")?;
        let norm = Norm::load(&source, "encoder.LayerNorm", SHAPE)?;
        distances.chunks_mut(WIDTH).for_each(|row| norm.apply(row));
        let layer = |index| {
            // In int16 the scores are those of fp32, so the thresholds hold on every CPU.
            let layer = Layer::load(&source, index, SHAPE, Precision::Int16)?;
            layer.project(&distances).map(|projected| (layer, projected))
        };
        Ok(Self {
            layers: (0..model.layers).into_par_iter().map(layer).collect::<Result<_, _>>()?,
            words: source.place("embeddings.word_embeddings.weight")?,
            norm: Norm::load(&source, "embeddings.LayerNorm", SHAPE)?,
            pooler: Head::load(&source, "pooler.dense")?,
            classifier: Head::load(&source, "classifier")?,
            weights: Weights::open(&path)?,
        })
    }

    /// A logit for each class.
    pub(crate) fn classify(&self, tokens: &[u32]) -> Result<Vec<f32>, Error> {
        let mut state = vec![0.0; tokens.len() * WIDTH];
        for (row, &word) in state.chunks_mut(WIDTH).zip(tokens) {
            self.weights.add_row(&self.words, word as usize, row)?;
            self.norm.apply(row);
        }
        let reach = tokens.len().cast_signed() - 1;
        let (first, last) = (row_of(-reach), row_of(reach));
        let rows = Vec::from_iter((-reach..=reach).map(|distance| row_of(distance) - first));
        let mut buffers = Buffers::new();
        for (index, (layer, projected)) in self.layers.iter().enumerate() {
            // The head reads the first token alone.
            let wanted = if index + 1 == self.layers.len() { WIDTH } else { state.len() };
            let used = &projected[first * 3 * WIDTH..(last + 1) * 3 * WIDTH];
            layer.apply(
                &mut state,
                wanted,
                Some(Distances { rows: used, row_of: &rows }),
                &mut buffers,
            )?;
        }
        let mut pooled = Vec::from_iter(self.pooler.apply(&state[..WIDTH]));
        Gelu {}.map_mut(&mut pooled);
        Ok(self.classifier.apply(&pooled).collect())
    }
}
