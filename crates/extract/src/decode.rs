//! Bytes to text with `\n` line ends, however the file was saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Debug, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// Some bytes were not text, and were dropped or became U+FFFD.
    pub damaged: bool,
    /// The legacy code page that it was taken to be in, which a few letters may not settle.
    pub guessed: Option<&'static str>,
}

impl Decoded {
    /// Why the text may not be what was written.
    pub fn doubts(&self) -> Vec<String> {
        let damaged = "some bytes are not text in the file's encoding; the rest was read";
        let guessed =
            |page| format!("it is not UTF-8 and was read as {page}, so check its letters");
        self.damaged.then(|| damaged.into()).into_iter().chain(self.guessed.map(guessed)).collect()
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("the file holds binary data, not text")]
pub struct NotText;

pub fn decode(bytes: &[u8]) -> Result<Decoded, NotText> {
    let mut guessed = None;
    let (text, damaged) = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        _ => {
            let encoding = encoding_of(bytes);
            guessed = (![UTF_8, UTF_16BE, UTF_16LE].contains(&encoding)).then(|| encoding.name());
            let (text, damaged) = encoding.decode_with_bom_removal(bytes);
            (text.into_owned(), damaged)
        }
    };
    // Marks pile up when files are joined or saved twice. Old tools end a file with NULs or Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    if !text.contains('\0') {
        return Ok(Decoded { text: unix_lines(text), damaged, guessed });
    }
    // A stray NUL is damage. Binary data has control codes all through it.
    let controls =
        text.bytes().filter(|&byte| byte < b'\t' || (0x0e..0x1b).contains(&byte)).count();
    if controls > 1 && controls * 50 > text.len() {
        return Err(NotText);
    }
    Ok(Decoded { text: unix_lines(&text.replace('\0', "")), damaged: true, guessed })
}

pub fn unix_lines(text: &str) -> String {
    if !text.contains('\r') {
        return text.to_owned();
    }
    // CR CR LF is what Windows makes of a CRLF file that is written in text mode.
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    if let Some(encoding) = unmarked_utf16(bytes) {
        return encoding;
    }
    if is_mostly_utf8(bytes) {
        return UTF_8;
    }
    if has_western_signs(bytes) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// `£5`, `¥5`, `±5` and `5 µg`. The detector weighs only letters, and would read `Ł5`.
fn has_western_signs(bytes: &[u8]) -> bool {
    let (mut figures, mut words) = (0, 0);
    for around in bytes.windows(3).filter(|around| b"\xA3\xA5\xB1\xB5".contains(&around[1])) {
        let is_apart = around[0].is_ascii() && !around[0].is_ascii_alphabetic();
        match is_apart && (around[2].is_ascii_digit() || b")g".contains(&around[2])) {
            true => figures += 1,
            false => words += 1,
        }
    }
    // In Polish or Chinese, these bytes are mostly within words.
    figures > words && figures * 20 > bytes.iter().filter(|byte| !byte.is_ascii()).count()
}

/// In UTF-16, spaces, digits and line ends put a zero in the same half of their code unit.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    // PowerShell appends UTF-16 to any file. Reading it all that way would lose the front matter.
    if [b"---", b"+++"].iter().any(|fence| bytes.trim_ascii_start().starts_with(*fence)) {
        return None;
    }
    let units = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let count = |zero: usize| {
        let is_ascii = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        units.iter().filter(|unit| unit[zero] == 0 && is_ascii(unit[1 - zero])).count()
    };
    let (big, little) = (count(0), count(1));
    let wins = |side: usize, other: usize| side > 1 && side * 10 > units.len() && side > other * 4;
    if wins(little, big) { Some(UTF_16LE) } else { wins(big, little).then_some(UTF_16BE) }
}

/// One stray byte should not turn a UTF-8 file into a legacy one.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    if std::str::from_utf8(bytes).is_ok() {
        return true;
    }
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid * 3
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> (String, bool) {
    let (units, rest) = bytes.as_chunks::<4>();
    let chars = || units.iter().map(|&bytes| char::from_u32(unit(bytes)));
    let text = chars().map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    (text, !rest.is_empty() || chars().any(|c| c.is_none()))
}
