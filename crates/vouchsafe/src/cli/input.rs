//! Reads a file that a command is given.

use std::io::Read;
use std::path::Path;

use vouchsafe_engine::{Code, Error, Result, decode};

use super::output::note;

/// `-` is standard input.
pub(super) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut read =
        |input: &mut dyn Read| input.take(limit.saturating_add(1)).read_to_end(&mut bytes);
    match path == Path::new("-") {
        true => read(&mut std::io::stdin()),
        false => std::fs::File::open(path).and_then(|mut file| read(&mut file)),
    }
    .map_err(|source| Error::File { path: path.into(), source })?;
    if bytes.len() as u64 > limit {
        return Err(Error::request(
            Code::TooLarge,
            format!("{} is larger than the limit of {} MB", path.display(), limit as f64 / 1e6),
        ));
    }
    Ok(bytes)
}

/// It may be in any encoding that an import reads.
pub(super) fn read_text(path: &Path, limit: u64) -> Result<String> {
    let bytes = read_bytes(path, limit)?;
    let decoded =
        decode(&bytes).map_err(|cause| Error::invalid(format!("{}: {cause}", path.display())))?;
    for doubt in decoded.doubts() {
        note("warning", &format!("{}: {doubt}", path.display()), None);
    }
    Ok(decoded.text)
}
