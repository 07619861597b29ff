//! Verifies a bundle, one line at a time.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::{CHECKPOINT, DISCLOSURES, EVENTS, KEY, Line, SEALS, Seal, line_hash, sealed_text};
use crate::{Checkpoint, Detail, Flaw, LogKey, Verified, Verifier};

/// No event comes near it. It keeps a file with no line breaks from filling the memory.
const MAX_LINE_BYTES: u64 = 256 << 20;

struct Lines {
    name: &'static str,
    file: BufReader<File>,
    line: Vec<u8>,
}

impl Lines {
    fn open(folder: &Path, name: &'static str) -> Result<Self, Flaw> {
        let file = File::open(folder.join(name)).map_err(|cause| unreadable(name, &cause))?;
        Ok(Self { name, file: BufReader::with_capacity(1 << 16, file), line: Vec::new() })
    }

    /// A copy may have gained a byte-order mark or carriage returns on its way to the auditor.
    fn next(&mut self) -> Result<Option<&[u8]>, Flaw> {
        self.line.clear();
        let read = self.file.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut self.line);
        let has_line = read.map_err(|cause| unreadable(self.name, &cause))? > 0;
        let line = self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line);
        Ok(has_line.then_some(line.trim_ascii()))
    }

    /// Leaves out blank lines.
    fn next_text(&mut self) -> Result<Option<String>, Flaw> {
        while let Some(line) = self.next()? {
            if !line.is_empty() {
                return Ok(Some(String::from_utf8_lossy(line).into()));
            }
        }
        Ok(None)
    }

    fn short_text(mut self) -> Result<String, Flaw> {
        let mut text = String::new();
        while let Some(line) = self.next()?.filter(|_| text.len() < 1 << 16) {
            text += &(String::from_utf8_lossy(line) + "\n");
        }
        Ok(text)
    }
}

fn unreadable(name: &'static str, cause: &std::io::Error) -> Flaw {
    Flaw::File(name, format!("cannot be read: {cause}"))
}

/// The hashes that the next lines must have.
struct Expected<'a> {
    seals: Lines,
    key: &'a LogKey,
    checkpoint: &'a Checkpoint,
    hashes: VecDeque<String>,
    read: u64,
}

impl Expected<'_> {
    /// Keeps the next line's hash at hand too, to tell a dropped line from a changed one.
    fn next(&mut self) -> Result<String, Flaw> {
        while self.hashes.len() < 2 && self.read < self.checkpoint.size {
            let seal = self.seals.next_text()?.and_then(|line| serde_json::from_str(&line).ok());
            let is_signed = |Seal { lines, signature }: &Seal| {
                let text = sealed_text(self.key, self.checkpoint, self.read, lines);
                self.key.public.confirm(&text, signature).is_some()
            };
            let flaw = || Flaw::File(SEALS, format!("lacks a valid seal for event {}", self.read));
            let Seal { lines, .. } = seal.filter(is_signed).ok_or_else(flaw)?;
            self.read += lines.len() as u64;
            self.hashes.extend(lines);
        }
        Ok(self.hashes.pop_front().unwrap_or_default())
    }
}

/// Gives the key that it is signed with. `kept` is a checkpoint from elsewhere, as it was printed.
pub fn verify(folder: &Path, kept: Option<&str>) -> Result<(Verified, LogKey), Flaw> {
    let key = LogKey::parse(&Lines::open(folder, KEY)?.short_text()?);
    let key = key.ok_or_else(|| Flaw::File(KEY, "is not a log's key".into()))?;
    let checkpoint = key.open(&Lines::open(folder, CHECKPOINT)?.short_text()?);
    let checkpoint =
        &checkpoint.ok_or_else(|| Flaw::File(CHECKPOINT, "is not signed by its key".into()))?;
    let kept = kept.map(|note| key.open(note).ok_or(Flaw::OtherKey)).transpose()?;

    let (mut events, mut records) =
        (Lines::open(folder, EVENTS)?, Lines::open(folder, DISCLOSURES)?);
    let seals = Lines::open(folder, SEALS)?;
    let mut expected = Expected { seals, key: &key, checkpoint, hashes: VecDeque::new(), read: 0 };
    let mut verifier = Verifier::against(kept);
    for number in 0..checkpoint.size {
        let hash = expected.next()?;
        let line = events.next()?.ok_or(Flaw::Line(number, "is missing: the file ends early"))?;
        let found = line_hash(line);
        if found != hash {
            let is_early = expected.hashes.front() == Some(&found);
            let follows = events.next()?.is_some_and(|next| line_hash(next) == hash);
            return Err(Flaw::Line(number, misfit(is_early, follows)));
        }
        let (line, details) = parse(line).ok_or(Flaw::Unreadable(number))?;
        verifier.take(line.number, line.event.get().as_bytes(), None, &details)?;
        verifier.check_record(|| records.next_text().ok().flatten())?;
    }
    if events.next_text()?.is_some() {
        return Err(Flaw::Line(checkpoint.size, "was added after the last that is signed"));
    } else if records.next_text()?.is_some() {
        return Err(Flaw::StrayDisclosure);
    } else if expected.seals.next_text()?.is_some() {
        return Err(Flaw::File(SEALS, "goes on after the last event".into()));
    }
    Ok((verifier.finish_at(checkpoint)?, key))
}

/// From whether the line is the next event's, and whether the right one follows it.
fn misfit(is_early: bool, follows: bool) -> &'static str {
    match (is_early, follows) {
        (true, true) => "has changed places with the next",
        (true, false) => "is missing, or was moved further on",
        (false, true) => "has a line in front of it that was added or moved there",
        (false, false) => "was changed, or is out of its place",
    }
}

fn parse(line: &[u8]) -> Option<(Line<'_>, Vec<Detail>)> {
    let mut line: Line = serde_json::from_slice(line).ok()?;
    let details = std::mem::take(&mut line.details).into_iter().map(|(name, salted)| {
        let salt = hex::decode(&*salted.salt).ok()?.try_into().ok()?;
        Some(Detail { name: name.into(), salt, value: salted.value.into() })
    });
    Some((line, details.collect::<Option<_>>()?))
}
