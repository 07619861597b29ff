//! Two append-only files of fixed-size records, in the machine's byte order: `NAME.coarse` and
//! `NAME.fine`. Record `n` of each is slot `n`. The manifest says how many slots are committed.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use bytemuck::Pod;
use memmap2::{Mmap, MmapOptions};

use super::DIMENSIONS;
use super::codes::{Coarse, Fine, encode};
use crate::Error;

const NO_SLOT: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Vectors {
    maps: Option<(Mmap, Mmap)>,
    /// By passage id.
    slots: Vec<u32>,
}

impl Vectors {
    pub(crate) fn open(name: &Path, count: usize) -> Result<Self, Error> {
        if count == 0 {
            return Ok(Self::default());
        }
        let coarse = map::<Coarse>(&name.with_extension("coarse"), count)?;
        let fine = map::<Fine>(&name.with_extension("fine"), count)?;
        let mut slots = Vec::new();
        for (slot, code) in (0..).zip(bytemuck::cast_slice::<u8, Coarse>(&coarse)) {
            let id = code.passage as usize;
            if slots.len() <= id {
                slots.resize(id + 1, NO_SLOT);
            }
            slots[id] = slot;
        }
        Ok(Self { maps: Some((coarse, fine)), slots })
    }

    pub(crate) fn slot(&self, passage: u32) -> Option<u32> {
        self.slots.get(passage as usize).copied().filter(|&slot| slot != NO_SLOT)
    }

    pub(super) fn coarse(&self) -> &[Coarse] {
        self.maps.as_ref().map_or(&[], |maps| bytemuck::cast_slice(&maps.0))
    }

    pub(super) fn fine(&self) -> &[Fine] {
        self.maps.as_ref().map_or(&[], |maps| bytemuck::cast_slice(&maps.1))
    }
}

fn map<T: Pod>(path: &Path, count: usize) -> Result<Mmap, Error> {
    let file = File::open(path)?;
    if file.metadata()?.len() < (count * size_of::<T>()) as u64 {
        return Err(Error::Damaged("a vector file is shorter than the manifest says"));
    }
    #[expect(unsafe_code, reason = "mapping a file is unsafe by nature")]
    // SAFETY: only committed records are mapped, and those are never rewritten or cut off.
    Ok(unsafe { MmapOptions::new().len(count * size_of::<T>()).map(&file) }?)
}

pub(crate) struct Appender {
    coarse: BufWriter<File>,
    fine: BufWriter<File>,
}

impl Appender {
    /// Opens the files after `count` slots, dropping whatever a killed writer left there.
    pub(crate) fn open(name: &Path, count: usize) -> Result<Self, Error> {
        let open = |extension, size: usize| -> Result<_, Error> {
            let file =
                File::options().create(true).append(true).open(name.with_extension(extension))?;
            file.set_len((count * size) as u64)?;
            Ok(BufWriter::new(file))
        };
        Ok(Self {
            coarse: open("coarse", size_of::<Coarse>())?,
            fine: open("fine", size_of::<Fine>())?,
        })
    }

    pub(crate) fn push(&mut self, passage: u32, vector: &[f32; DIMENSIONS]) -> Result<(), Error> {
        let (coarse, fine) = encode(passage, vector);
        self.coarse.write_all(bytemuck::bytes_of(&coarse))?;
        Ok(self.fine.write_all(bytemuck::bytes_of(&fine))?)
    }

    pub(crate) fn sync(self) -> Result<(), Error> {
        for mut file in [self.coarse, self.fine] {
            file.flush()?;
            file.get_ref().sync_data()?;
        }
        Ok(())
    }
}
