//! The BERT encoder.
//!
//! It encodes one text at a time, with no padding, so a result depends on its own text alone.

use std::path::Path;

use rten_gemm::{GemmInputA, GemmInputB, GemmOptions};
use rten_simd::{SimdOp, SimdUnaryOp};
use rten_tensor::NdTensorView;
use rten_vecmath::{Gelu, Normalize, NormalizeOptions, Softmax, Sum, SumSquareSub};
use tokenizers::Encoding;

use crate::linear::{Linear, Precision, Workspace};
use crate::weights::{Place, Weights};
use crate::{DIMENSIONS, Error, Model, store};

const HEADS: usize = 12;
const HEAD_WIDTH: usize = DIMENSIONS / HEADS;
const NORM_EPSILON: f32 = 1e-12;

pub(crate) struct Bert {
    weights: Weights,
    /// The word, position and token-type tables.
    tables: [Place; 3],
    norm: Norm,
    layers: Vec<Layer>,
}

struct Layer {
    query_key_value: Linear,
    attention_out: Linear,
    attention_norm: Norm,
    expand: Linear,
    contract: Linear,
    output_norm: Norm,
}

struct Norm {
    scale: Vec<f32>,
    bias: Vec<f32>,
}

impl Bert {
    pub(crate) fn load(folder: &Path, model: &Model, precision: Precision) -> Result<Self, Error> {
        let path = folder.join(store::WEIGHTS);
        // Copied from a map of its own, whose pages are released when it is dropped.
        let source = Weights::open(&path)?;
        let layers = (0..model.layers).map(|index| Layer::load(&source, index, precision));
        let table = |name| source.place(&format!("embeddings.{name}_embeddings.weight"));
        Ok(Self {
            tables: [table("word")?, table("position")?, table("token_type")?],
            norm: Norm::load(&source, "embeddings.LayerNorm")?,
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

        let mut space = Workspace::new();
        let (mut wide, mut mixed, mut update) = (Vec::new(), Vec::new(), Vec::new());
        for layer in &self.layers {
            layer.query_key_value.apply(&state, &mut wide, &mut space)?;
            attend(&wide, &mut mixed, &space)?;
            layer.attention_out.apply(&mixed, &mut update, &mut space)?;
            layer.attention_norm.add_and_apply(&mut state, &update);

            layer.expand.apply(&state, &mut wide, &mut space)?;
            Gelu {}.map_mut(&mut wide);
            layer.contract.apply(&wide, &mut update, &mut space)?;
            layer.output_norm.add_and_apply(&mut state, &update);
        }
        Ok(state)
    }
}

impl Layer {
    fn load(weights: &Weights, index: usize, precision: Precision) -> Result<Self, Error> {
        let name = |part: &str| format!("encoder.layer.{index}.{part}");
        let linear = |parts: &[&str]| {
            let names: Vec<String> = parts.iter().map(|part| name(part)).collect();
            Linear::load(weights, &names, precision)
        };
        Ok(Self {
            query_key_value: linear(&[
                "attention.self.query",
                "attention.self.key",
                "attention.self.value",
            ])?,
            attention_out: linear(&["attention.output.dense"])?,
            attention_norm: Norm::load(weights, &name("attention.output.LayerNorm"))?,
            expand: linear(&["intermediate.dense"])?,
            contract: linear(&["output.dense"])?,
            output_norm: Norm::load(weights, &name("output.LayerNorm"))?,
        })
    }
}

impl Norm {
    fn load(weights: &Weights, name: &str) -> Result<Self, Error> {
        Ok(Self {
            scale: weights.tensor(&format!("{name}.weight"))?,
            bias: weights.tensor(&format!("{name}.bias"))?,
        })
    }

    fn apply(&self, row: &mut [f32]) {
        let mean = Sum::new(row).dispatch() / DIMENSIONS as f32;
        let variance = SumSquareSub::new(row, mean).dispatch() / DIMENSIONS as f32;
        let options = NormalizeOptions {
            pre_scale_bias: mean,
            scale: 1.0 / (variance + NORM_EPSILON).sqrt(),
            element_scale: Some(&self.scale),
            bias: 0.0,
            element_bias: Some(&self.bias),
        };
        Normalize::new_mut(row, options).dispatch();
    }

    fn add_and_apply(&self, state: &mut [f32], update: &[f32]) {
        state.iter_mut().zip(update).for_each(|(state, update)| *state += update);
        state.chunks_mut(DIMENSIONS).for_each(|row| self.apply(row));
    }
}

/// Multi-head self-attention, over rows that hold a token's query, key and value.
fn attend(rows: &[f32], mixed: &mut Vec<f32>, space: &Workspace) -> Result<(), Error> {
    let tokens = rows.len() / (3 * DIMENSIONS);
    let all = NdTensorView::from_data([tokens, 3 * DIMENSIONS], rows);
    let mut scores = vec![0.0; tokens * tokens];
    let mut result = vec![0.0; tokens * HEAD_WIDTH];
    mixed.resize(tokens * DIMENSIONS, 0.0);
    for offset in (0..DIMENSIONS).step_by(HEAD_WIDTH) {
        let [query, key, value] = [0, 1, 2].map(|part| {
            let start = part * DIMENSIONS + offset;
            all.slice((.., start..start + HEAD_WIDTH))
        });
        let scaled = GemmOptions { alpha: 1.0 / (HEAD_WIDTH as f32).sqrt(), ..Default::default() };
        let (query, key) = (GemmInputA::Unpacked(query), GemmInputB::Unpacked(key.transposed()));
        space.fp32.gemm(&mut scores, query, key, scaled).map_err(Error::inference)?;
        for row in scores.chunks_mut(tokens) {
            Softmax::new_mut(row).dispatch();
        }
        let weights = GemmInputA::Unpacked(NdTensorView::from_data([tokens, tokens], &scores[..]));
        (space.fp32.gemm(&mut result, weights, GemmInputB::Unpacked(value), Default::default()))
            .map_err(Error::inference)?;
        for (row, head) in mixed.chunks_mut(DIMENSIONS).zip(result.chunks(HEAD_WIDTH)) {
            row[offset..offset + HEAD_WIDTH].copy_from_slice(head);
        }
    }
    Ok(())
}
