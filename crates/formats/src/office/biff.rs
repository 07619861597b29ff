//! The number formats of an XLS file's cells, which `calamine` does not give.
//!
//! The workbook is a stream of records: a type and a length of two bytes each, then the data.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use encoding_rs::{UTF_16LE, WINDOWS_1252};

use super::cells::Shown;

const FORMULA: u16 = 0x0006;
const SHEET: u16 = 0x0085;
const SMALL_NUMBERS: u16 = 0x00BD;
const CELL_STYLE: u16 = 0x00E0;
const NUMBER: u16 = 0x0203;
const SMALL_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;

/// By sheet, row and column. Plain cells are left out.
pub(super) type Formats = HashMap<(usize, (u32, u32)), Shown>;

pub(super) fn formats(bytes: &[u8]) -> Option<Formats> {
    let mut stream = Vec::new();
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    file.open_stream("Workbook").ok()?.read_to_end(&mut stream).ok()?;

    // Formats 9 and 10 are built in.
    let mut codes = HashMap::from([(9, Shown::Percent), (10, Shown::Percent)]);
    let (mut styles, mut starts, mut found) = (Vec::new(), Vec::new(), Formats::new());
    let (mut at, mut sheet) = (0, 0);
    while let (Some(kind), Some(length)) = (word(&stream, at), word(&stream, at + 2)) {
        let data = stream.get(at + 4..at + 4 + usize::from(length))?;
        sheet = starts.iter().position(|&start| start == at).unwrap_or(sheet);
        at += 4 + data.len();
        let cells = match kind {
            NUMBER | SMALL_NUMBER | FORMULA => 1,
            SMALL_NUMBERS => data.len().saturating_sub(6) / 6,
            _ => 0,
        };
        for cell in 0..cells {
            let style = styles.get(usize::from(word(data, 4 + 6 * cell)?));
            let shown = style.and_then(|code| codes.get(code)).filter(|&&s| s != Shown::Plain);
            let place = (word(data, 0)?.into(), u32::from(word(data, 2)?) + cell as u32);
            found.extend(shown.map(|&shown| ((sheet, place), shown)));
        }
        match kind {
            SHEET => starts.push(u32::from_le_bytes(*data.first_chunk()?) as usize),
            CELL_STYLE => styles.push(word(data, 2)?),
            FORMAT => {
                let (is_wide, code) = (data.get(4)? & 1 == 1, data.get(5..)?);
                let encoding = if is_wide { UTF_16LE } else { WINDOWS_1252 };
                let code = encoding.decode_without_bom_handling(code).0;
                codes.insert(word(data, 0)?, Shown::of_code(&code));
            }
            _ => {}
        }
    }
    Some(found)
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}
