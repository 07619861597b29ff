//! Reads fp32 and fp16 tensors from a memory-mapped safetensors file.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use half::f16;
use half::slice::HalfFloatSliceExt;
use memmap2::Mmap;
use safetensors::tensor::Metadata;
use safetensors::{Dtype, SafeTensors};

use crate::Error;

pub(crate) struct Weights {
    path: PathBuf,
    map: Mmap,
    metadata: Metadata,
    data_start: usize,
}

/// Where a tensor lies in the file. An embedding table is read in place, a row at a time, so
/// that only the rows in use take memory.
pub(crate) struct Place(Range<usize>, Dtype);

impl Weights {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(|error| Error::file(path, error))?;
        #[expect(unsafe_code, reason = "mapping a file is unsafe by nature")]
        // SAFETY: the store puts model files in place by renaming and never writes to them.
        let map = unsafe { Mmap::map(&file) }.map_err(|error| Error::file(path, error))?;
        let (header_len, metadata) =
            SafeTensors::read_metadata(&map).map_err(|error| Error::file(path, error))?;
        Ok(Self { path: path.to_owned(), map, metadata, data_start: size_of::<u64>() + header_len })
    }

    /// Finds a tensor, which a model with a task head keeps under the name of its family.
    pub(crate) fn place(&self, name: &str) -> Result<Place, Error> {
        let info = ["", "bert.", "deberta."]
            .iter()
            .find_map(|family| self.metadata.info(&format!("{family}{name}")))
            .filter(|info| matches!(info.dtype, Dtype::F32 | Dtype::F16))
            .ok_or_else(|| Error::file(&self.path, format!("no tensor of floats {name}")))?;
        let (start, end) = info.data_offsets;
        Ok(Place(self.data_start + start..self.data_start + end, info.dtype))
    }

    /// Copies a tensor out, since the map is not aligned for `f32`.
    pub(crate) fn tensor(&self, name: &str) -> Result<Vec<f32>, Error> {
        let Place(range, kind) = self.place(name)?;
        Ok(floats(&self.map[range], kind))
    }

    /// Adds one row of a table to `sum`.
    pub(crate) fn add_row(&self, table: &Place, row: usize, sum: &mut [f32]) -> Result<(), Error> {
        let width = sum.len() * table.1.bitsize() / 8;
        let bytes = self.map[table.0.clone()].get(row * width..(row + 1) * width);
        let bytes =
            bytes.ok_or_else(|| Error::inference("a token is outside the model's tables"))?;
        sum.iter_mut().zip(floats(bytes, table.1)).for_each(|(sum, value)| *sum += value);
        Ok(())
    }
}

fn floats(bytes: &[u8], kind: Dtype) -> Vec<f32> {
    match kind {
        Dtype::F16 => {
            Vec::from_iter(bytes.as_chunks().0.iter().copied().map(f16::from_le_bytes)).to_f32_vec()
        }
        _ => bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
    }
}
