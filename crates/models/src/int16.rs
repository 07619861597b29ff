//! A matrix product in 16-bit integers, for a query and for the judge.
//!
//! fp32 spends its time reading weights, and int8 moves a query enough to change its neighbours.
//! This reads half the bytes and is as good as exact. Each row of either side is scaled to the
//! length `LENGTH`, so no dot product can overflow 32 bits.
//!
//! Weights lie in panels of `COLUMNS` outputs. A panel has a line for each pair of inputs, and a
//! line has each output's two weights side by side, as the CPU's multiply-add wants them.

use rten_simd::SimdOp;
use rten_vecmath::SumSquare;

const LENGTH: f32 = 32_000.0;
const COLUMNS: usize = 32;
/// Inputs are padded to a multiple of this many rows, which every kernel's tile divides.
const ROWS: usize = 6;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([[i16; 2]; COLUMNS]);

/// Multiplies `ROWS` rows, laid out as one array for each pair of inputs, by one panel.
type Kernel = unsafe fn(&[[i32; ROWS]], &[Line]) -> [[i32; COLUMNS]; ROWS];

pub(crate) struct Int16Matrix {
    lines: Vec<Line>,
    scales: Vec<f32>,
    kernel: Kernel,
}

impl Int16Matrix {
    /// `weights` has a row of `inputs` for each output. Gives `None` on a CPU with no kernel.
    pub(crate) fn new(weights: &[f32], inputs: usize) -> Option<Self> {
        Some(Self::with_kernel(weights, inputs, *kernels().first()?))
    }

    fn with_kernel(weights: &[f32], inputs: usize, kernel: Kernel) -> Self {
        let mut lines = vec![Line([[0; 2]; COLUMNS]); weights.len() / (2 * COLUMNS)];
        let mut scales = Vec::new();
        for (output, row) in weights.chunks(inputs).enumerate() {
            let (scale, pairs) = quantise(row);
            let panel = &mut lines[output / COLUMNS * inputs / 2..];
            panel.iter_mut().zip(pairs).for_each(|(line, pair)| line.0[output % COLUMNS] = pair);
            scales.push(scale);
        }
        Self { lines, scales, kernel }
    }

    pub(crate) fn apply(&self, input: &[f32], bias: &[f32], output: &mut [f32]) {
        let width = self.scales.len();
        let (rows, pairs) = (output.len() / width, self.lines.len() * COLUMNS / width);
        let mut tiles = vec![[0; ROWS]; rows.div_ceil(ROWS) * pairs];
        let mut steps = Vec::new();
        for (row, values) in input.chunks(2 * pairs).enumerate() {
            let (step, codes) = quantise(values);
            for (tile, [low, high]) in tiles[row / ROWS * pairs..].iter_mut().zip(codes) {
                tile[row % ROWS] = i32::from(high) << 16 | i32::from(low.cast_unsigned());
            }
            steps.push(step);
        }

        for (panel, first) in self.lines.chunks(pairs).zip((0..width).step_by(COLUMNS)) {
            let (scales, bias) =
                (&self.scales[first..first + COLUMNS], &bias[first..first + COLUMNS]);
            let blocks = output.chunks_mut(ROWS * width).zip(steps.chunks(ROWS));
            for (tile, (block, steps)) in tiles.chunks(pairs).zip(blocks) {
                #[expect(unsafe_code, reason = "calls code for a newer CPU than the build assumes")]
                // SAFETY: `kernels` gives only those whose features this CPU has.
                let sums = unsafe { (self.kernel)(tile, panel) };
                for ((row, sums), step) in block.chunks_mut(width).zip(&sums).zip(steps) {
                    let columns = sums.iter().zip(scales).zip(bias);
                    for (out, ((&sum, scale), bias)) in row[first..].iter_mut().zip(columns) {
                        *out = sum as f32 * step * scale + bias;
                    }
                }
            }
        }
    }
}

/// A row's scale, and its values in pairs.
fn quantise(row: &[f32]) -> (f32, impl Iterator<Item = [i16; 2]>) {
    // Adding this rounds a float into its own low bits, in two's complement.
    const ROUND: f32 = (3 << 22) as f32;
    let scale = SumSquare::new(row).dispatch().sqrt().max(1e-12) / LENGTH;
    let per_step = 1.0 / scale;
    let pairs = row.as_chunks::<2>().0.iter();
    (scale, pairs.map(move |pair| pair.map(|x| (x * per_step + ROUND).to_bits() as i16)))
}

/// The kernels that this CPU can run, fastest first. They give the same sums.
fn kernels() -> Vec<Kernel> {
    #[cfg(target_arch = "x86_64")]
    let all = [
        (is_x86_feature_detected!("avx512vnni"), x86::avx512 as Kernel),
        (is_x86_feature_detected!("avx2"), x86::avx2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let all: [(bool, Kernel); 0] = [];
    all.into_iter().filter_map(|(runs, kernel)| runs.then_some(kernel)).collect()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{COLUMNS, Line, ROWS};

    #[target_feature(enable = "avx512f,avx512vnni")]
    pub(super) fn avx512(tile: &[[i32; ROWS]], panel: &[Line]) -> [[i32; COLUMNS]; ROWS] {
        let mut sums = [[_mm512_setzero_si512(); 2]; ROWS];
        for (inputs, line) in tile.iter().zip(panel) {
            fetch_ahead(line, panel, 0);
            fetch_ahead(line, panel, 1);
            let weights: [__m512i; 2] = cast(line.0);
            for row in 0..ROWS {
                let pair = _mm512_set1_epi32(inputs[row]);
                for half in 0..2 {
                    sums[row][half] = _mm512_dpwssd_epi32(sums[row][half], pair, weights[half]);
                }
            }
        }
        cast(sums)
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn avx2(tile: &[[i32; ROWS]], panel: &[Line]) -> [[i32; COLUMNS]; ROWS] {
        // Half the columns at a time. Twelve sums and two weights fit the 16 registers, and with
        // more weights the sums spill and the speed halves.
        let mut rows = [[[_mm256_setzero_si256(); 2]; 2]; ROWS];
        for half in 0..2 {
            let mut sums = [[_mm256_setzero_si256(); 2]; ROWS];
            for (inputs, line) in tile.iter().zip(panel) {
                fetch_ahead(line, panel, half);
                let weights = cast::<_, [[__m256i; 2]; 2]>(line.0)[half];
                for row in 0..ROWS {
                    let pair = _mm256_set1_epi32(inputs[row]);
                    for (sum, weights) in sums[row].iter_mut().zip(weights) {
                        *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(pair, weights));
                    }
                }
            }
            rows.iter_mut().zip(sums).for_each(|(row, sums)| row[half] = sums);
        }
        cast(rows)
    }

    /// Asks for half of the same line of the next panel. Past the end, that does nothing.
    #[target_feature(enable = "sse")]
    #[inline]
    fn fetch_ahead(line: &Line, panel: &[Line], half: usize) {
        let next = std::ptr::from_ref(line).wrapping_add(panel.len()).cast::<i8>();
        _mm_prefetch::<_MM_HINT_T1>(next.wrapping_add(64 * half));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_gives_the_fp32_product() {
        let wave =
            |count: usize, pace: f32| Vec::from_iter((0..count).map(|n| (n as f32 * pace).sin()));
        let (weights, bias) = (wave(64 * 48, 0.7), wave(64, 1.3));
        // The last row equals a row of weights, which gives the largest sum that there can be.
        let input = [wave(6 * 48, 2.9), weights[..48].to_vec()].concat();
        for kernel in kernels() {
            let mut output = vec![0.0; 7 * 64];
            Int16Matrix::with_kernel(&weights, 48, kernel).apply(&input, &bias, &mut output);
            for (at, got) in output.into_iter().enumerate() {
                let products = input[at / 64 * 48..].iter().zip(&weights[at % 64 * 48..][..48]);
                let exact = products.map(|(x, w)| x * w).sum::<f32>() + bias[at % 64];
                assert!((got - exact).abs() < 2e-3, "{got} is not {exact}");
            }
        }
    }
}
