//! One layer of an encoder, as BERT and DeBERTa both have it.

use rten_gemm::{GemmInputA, GemmInputB, GemmOptions};
use rten_simd::{SimdOp, SimdUnaryOp};
use rten_tensor::NdTensorView;
use rten_vecmath::{Gelu, Normalize, NormalizeOptions, Softmax, Sum, SumSquareSub};

use crate::Error;
use crate::linear::{Linear, Precision, Workspace};
use crate::weights::Weights;

const HEADS: usize = 12;

/// What differs between the families.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// What follows `query`, `key` and `value` in the names of their weights.
    pub(crate) projection: &'static str,
    pub(crate) norm_epsilon: f32,
}

pub(crate) struct Layer {
    query_key_value: Linear,
    attention_out: Linear,
    attention_norm: Norm,
    expand: Linear,
    contract: Linear,
    output_norm: Norm,
}

pub(crate) struct Norm {
    scale: Vec<f32>,
    bias: Vec<f32>,
    epsilon: f32,
}

pub(crate) struct Buffers {
    space: Workspace,
    wide: Vec<f32>,
    mixed: Vec<f32>,
    update: Vec<f32>,
}

/// DeBERTa also attends to how far apart two tokens are.
#[derive(Clone, Copy)]
pub(crate) struct Distances<'a> {
    /// A query, key and value for each distance that occurs in the text.
    pub(crate) rows: &'a [f32],
    /// The row for each distance, from that of the first token to the last.
    pub(crate) row_of: &'a [usize],
}

impl Buffers {
    pub(crate) fn new() -> Self {
        Self { space: Workspace::new(), wide: Vec::new(), mixed: Vec::new(), update: Vec::new() }
    }
}

impl Layer {
    pub(crate) fn load(
        weights: &Weights,
        index: usize,
        shape: Shape,
        precision: Precision,
    ) -> Result<Self, Error> {
        let name = |part: &str| format!("encoder.layer.{index}.{part}");
        let linear = |part: &str| Linear::load(weights, &[name(part)], precision);
        let projections = ["query", "key", "value"]
            .map(|part| name(&format!("attention.self.{part}{}", shape.projection)));
        Ok(Self {
            query_key_value: Linear::load(weights, &projections, precision)?,
            attention_out: linear("attention.output.dense")?,
            attention_norm: Norm::load(weights, &name("attention.output.LayerNorm"), shape)?,
            expand: linear("intermediate.dense")?,
            contract: linear("output.dense")?,
            output_norm: Norm::load(weights, &name("output.LayerNorm"), shape)?,
        })
    }

    /// The query, key and value of each row, side by side.
    pub(crate) fn project(&self, rows: &[f32]) -> Result<Vec<f32>, Error> {
        let mut wide = Vec::new();
        self.query_key_value.apply(rows, &mut wide, &mut Workspace::new()).map(|()| wide)
    }

    /// Updates the first `wanted` values of the state, from all of it.
    pub(crate) fn apply(
        &self,
        state: &mut [f32],
        wanted: usize,
        distances: Option<Distances>,
        Buffers { space, wide, mixed, update }: &mut Buffers,
    ) -> Result<(), Error> {
        self.query_key_value.apply(state, wide, space)?;
        attend(wide, self.output_norm.scale.len(), distances, mixed, space)?;
        let state = &mut state[..wanted];
        self.attention_out.apply(&mixed[..wanted], update, space)?;
        self.attention_norm.add_and_apply(state, update);

        self.expand.apply(state, wide, space)?;
        Gelu {}.map_mut(wide);
        self.contract.apply(wide, update, space)?;
        self.output_norm.add_and_apply(state, update);
        Ok(())
    }
}

impl Norm {
    pub(crate) fn load(weights: &Weights, name: &str, shape: Shape) -> Result<Self, Error> {
        Ok(Self {
            scale: weights.tensor(&format!("{name}.weight"))?,
            bias: weights.tensor(&format!("{name}.bias"))?,
            epsilon: shape.norm_epsilon,
        })
    }

    pub(crate) fn apply(&self, row: &mut [f32]) {
        let mean = Sum::new(row).dispatch() / row.len() as f32;
        let variance = SumSquareSub::new(row, mean).dispatch() / row.len() as f32;
        let options = NormalizeOptions {
            pre_scale_bias: mean,
            scale: 1.0 / (variance + self.epsilon).sqrt(),
            element_scale: Some(&self.scale),
            bias: 0.0,
            element_bias: Some(&self.bias),
        };
        Normalize::new_mut(row, options).dispatch();
    }

    fn add_and_apply(&self, state: &mut [f32], update: &[f32]) {
        state.iter_mut().zip(update).for_each(|(state, update)| *state += update);
        state.chunks_mut(self.scale.len()).for_each(|row| self.apply(row));
    }
}

/// One head's query, key and value, of rows that hold all three.
fn head_of(rows: &[f32], width: usize, offset: usize) -> [NdTensorView<'_, f32, 2>; 3] {
    let all = NdTensorView::from_data([rows.len() / (3 * width), 3 * width], rows);
    [0, 1, 2].map(|part| {
        let start = part * width + offset;
        all.slice((.., start..start + width / HEADS))
    })
}

/// Multi-head self-attention, over rows that hold a token's query, key and value.
fn attend(
    rows: &[f32],
    width: usize,
    distances: Option<Distances>,
    mixed: &mut Vec<f32>,
    space: &Workspace,
) -> Result<(), Error> {
    let (tokens, head_width) = (rows.len() / (3 * width), width / HEADS);
    let spans = distances.map_or(0, |distances| distances.rows.len() / (3 * width));
    let alpha = 1.0 / ((head_width * if distances.is_some() { 3 } else { 1 }) as f32).sqrt();
    let compare = |out: &mut [f32], left, right: NdTensorView<f32, 2>| {
        let (left, right) = (GemmInputA::Unpacked(left), GemmInputB::Unpacked(right.transposed()));
        let scaled = GemmOptions { alpha, ..Default::default() };
        space.fp32.gemm(out, left, right, scaled).map_err(Error::inference)
    };
    let mut scores = vec![0.0; tokens * tokens];
    let (mut by_query, mut by_key) = (vec![0.0; tokens * spans], vec![0.0; tokens * spans]);
    let mut result = vec![0.0; tokens * head_width];
    mixed.resize(tokens * width, 0.0);
    for offset in (0..width).step_by(head_width) {
        let [query, key, value] = head_of(rows, width, offset);
        compare(&mut scores, query, key)?;
        if let Some(distances) = distances {
            let [span_query, span_key, _] = head_of(distances.rows, width, offset);
            compare(&mut by_query, query, span_key)?;
            compare(&mut by_key, key, span_query)?;
            for (from, row) in scores.chunks_mut(tokens).enumerate() {
                for (to, score) in row.iter_mut().enumerate() {
                    let span = distances.row_of[tokens - 1 + from - to];
                    *score += by_query[from * spans + span] + by_key[to * spans + span];
                }
            }
        }
        for row in scores.chunks_mut(tokens) {
            Softmax::new_mut(row).dispatch();
        }
        let weights = GemmInputA::Unpacked(NdTensorView::from_data([tokens, tokens], &scores[..]));
        (space.fp32.gemm(&mut result, weights, GemmInputB::Unpacked(value), Default::default()))
            .map_err(Error::inference)?;
        for (row, head) in mixed.chunks_mut(width).zip(result.chunks(head_width)) {
            row[offset..offset + head_width].copy_from_slice(head);
        }
    }
    Ok(())
}
