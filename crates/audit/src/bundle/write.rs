//! Writes a bundle, one event at a time.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::value::RawValue;

use super::{
    CHECKPOINT, DISCLOSURES, EVENTS, KEY, LINES_PER_SEAL, Line, SEALS, Salted, Seal, line_hash,
    sealed_text,
};
use crate::{Checkpoint, Detail, LogKey, PrivateKey};

pub struct Writer {
    folder: PathBuf,
    private: PrivateKey,
    checkpoint: Checkpoint,
    events: BufWriter<File>,
    disclosures: BufWriter<File>,
    seals: BufWriter<File>,
    sealed: u64,
    unsealed: Vec<String>,
}

impl Writer {
    /// It overwrites nothing. The bundle holds queries and names, so its files are their owner's alone.
    pub fn create(folder: &Path, private: PrivateKey, checkpoint: Checkpoint) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        Ok(Self {
            events: new_file(folder, EVENTS)?,
            disclosures: new_file(folder, DISCLOSURES)?,
            seals: new_file(folder, SEALS)?,
            folder: folder.into(),
            sealed: 0,
            unsealed: Vec::new(),
            private,
            checkpoint,
        })
    }

    pub fn event(&mut self, number: u64, leaf: &[u8], details: &[Detail]) -> io::Result<()> {
        let damaged = || io::Error::other(format!("event {number} is damaged in the database"));
        let event: &RawValue = serde_json::from_slice(leaf).map_err(|_| damaged())?;
        let details = details.iter().map(|Detail { name, salt, value }| {
            (name.into(), Salted { salt: hex::encode(salt).into(), value: value.into() })
        });
        let line = serde_json::to_vec(&Line { number, event, details: details.collect() })?;
        self.unsealed.push(line_hash(&line));
        self.events.write_all(&line)?;
        self.events.write_all(b"\n")?;
        if self.unsealed.len() == LINES_PER_SEAL { self.seal() } else { Ok(()) }
    }

    /// `record` is JSON on one line.
    pub fn disclosure(&mut self, record: &str) -> io::Result<()> {
        writeln!(self.disclosures, "{record}")
    }

    fn seal(&mut self) -> io::Result<()> {
        let (lines, key) = (std::mem::take(&mut self.unsealed), LogKey::of(self.private.public()));
        let signature =
            self.private.sign(&sealed_text(&key, &self.checkpoint, self.sealed, &lines));
        self.sealed += lines.len() as u64;
        serde_json::to_writer(&mut self.seals, &Seal { lines, signature })?;
        self.seals.write_all(b"\n")
    }

    /// The checkpoint comes last, so a bundle that was cut short by a crash has none.
    pub fn finish(mut self) -> io::Result<()> {
        if !self.unsealed.is_empty() {
            self.seal()?;
        }
        let note = self.checkpoint.signed(&self.private).ok_or(io::ErrorKind::InvalidData)?;
        let key = format!("{}\n", LogKey::of(self.private.public()).as_str());
        let close = |file: BufWriter<File>| file.into_inner()?.sync_all();
        [self.events, self.disclosures, self.seals].into_iter().try_for_each(close)?;
        [(KEY, key), (CHECKPOINT, note)].into_iter().try_for_each(|(name, text)| {
            let mut file = new_file(&self.folder, name)?;
            file.write_all(text.as_bytes()).and_then(|()| close(file))
        })
    }
}

fn new_file(folder: &Path, name: &str) -> io::Result<BufWriter<File>> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(folder.join(name)).map(BufWriter::new)
}
