//! The words that a file holds beside its text: authors, comments, deleted text and mail headers.
//!
//! They are for finding a name in. This only scans, within a cap, so it needs no process of its own.

use std::io::{Cursor, Read};
use std::sync::LazyLock;

use mail_parser::{HeaderValue, MessageParser};
use regex::bytes::Regex;
use vouchsafe_extract::decode;

use crate::FileType;
use crate::file_type::{holds, is_zip};
use crate::pdf::text_string;

/// Of one file's markup.
const MOST_BYTES: usize = 32_000_000;
/// A longer run without a space is encoded data, in which a short name turns up by chance.
const LONGEST_WORD: usize = 300;

type Pattern = LazyLock<Option<Regex>>;

/// A comment, an attribute that people fill in, or the text between two tags.
static MARKUP: Pattern = LazyLock::new(|| {
    let attributes = "author|displayName|userId|descr|content|alt|title";
    Regex::new(&format!(r#"(?s-u)<!--(.*?)-->|\b(?:{attributes})="([^"]*)"|>([^<]+)"#)).ok()
});
static PDF_STRING: Pattern = LazyLock::new(|| {
    let keys = "Author|Creator|Title|Subject|Keywords|T|Contents";
    Regex::new(&format!(r"(?s-u)/(?:{keys})\s*(?:\(((?:\\.|[^\\)])*)\)|<([0-9A-Fa-f\s]+)>)")).ok()
});
static XMP: Pattern = LazyLock::new(|| Regex::new(r"(?s-u)<rdf:RDF.*?</rdf:RDF>").ok());

/// One piece to a line. Empty for a file of no such kind.
pub fn unshown_text(bytes: &[u8]) -> String {
    let mut pieces = Vec::new();
    if is_zip(bytes) {
        of_package(bytes, &mut pieces);
    } else if holds(&bytes[..bytes.len().min(1024)], b"%PDF-") {
        of_pdf(bytes, &mut pieces);
    } else if let Ok(file) = decode(&bytes[..bytes.len().min(MOST_BYTES)]) {
        match FileType::of_text(&file.text) {
            Some(FileType::Eml) => of_mail(bytes, &mut pieces),
            _ if file.text.contains("</") => of_markup(file.text.as_bytes(), &mut pieces),
            _ => {}
        }
    }
    let words = |piece: &String| {
        Vec::from_iter(piece.split_whitespace().filter(|word| word.len() <= LONGEST_WORD)).join(" ")
    };
    Vec::from_iter(pieces.iter().map(words).filter(|piece| !piece.is_empty())).join("\n")
}

fn of_markup(markup: &[u8], pieces: &mut Vec<String>) {
    let found = MARKUP.iter().flat_map(|pattern| pattern.captures_iter(markup));
    let parts = found.filter_map(|found| found.iter().skip(1).flatten().next());
    pieces.extend(parts.map(|part| String::from_utf8_lossy(part.as_bytes()).into_owned()));
}

fn of_package(bytes: &[u8], pieces: &mut Vec<String>) {
    let Ok(mut package) = zip::ZipArchive::new(Cursor::new(bytes)) else { return };
    let is_xml = |index: &usize| {
        package
            .name_for_index(*index)
            .is_some_and(|name| name.is_ok_and(|name| name.ends_with(".xml")))
    };
    let mut parts = Vec::from_iter((0..package.len()).filter(is_xml));
    // Properties and comments are small, and must not lose their turn to a long sheet.
    parts.sort_by_cached_key(|&index| package.by_index_raw(index).map_or(0, |part| part.size()));
    let mut left = MOST_BYTES;
    for index in parts {
        let mut markup = Vec::new();
        if let Ok(part) = package.by_index(index) {
            _ = part.take(left as u64).read_to_end(&mut markup);
        }
        left -= markup.len();
        of_markup(&markup, pieces);
    }
}

/// Not those within compressed objects.
fn of_pdf(bytes: &[u8], pieces: &mut Vec<String>) {
    for found in PDF_STRING.iter().flat_map(|pattern| pattern.captures_iter(bytes)) {
        let literal = found.get(1).map(|string| unescaped(string.as_bytes()));
        let string = literal.or_else(|| found.get(2).map(|string| from_hex(string.as_bytes())));
        pieces.extend(string.as_deref().map(text_string));
    }
    for packet in XMP.iter().flat_map(|pattern| pattern.find_iter(bytes)) {
        of_markup(packet.as_bytes(), pieces);
    }
}

fn unescaped(string: &[u8]) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), string.iter().copied().peekable());
    while let Some(byte) = rest.next() {
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        let digits = std::iter::from_fn(|| rest.next_if(|digit| matches!(digit, b'0'..=b'7')));
        let octal = digits.take(3).map(|digit| digit - b'0').reduce(|sum, digit| sum << 3 | digit);
        bytes.extend(octal.or_else(|| match rest.next()? {
            b'n' | b'r' | b't' => Some(b' '),
            b'\n' | b'\r' => None,
            other => Some(other),
        }));
    }
    bytes
}

fn from_hex(string: &[u8]) -> Vec<u8> {
    let digits = Vec::from_iter(string.iter().filter_map(|&digit| char::from(digit).to_digit(16)));
    digits.chunks_exact(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect()
}

fn of_mail(bytes: &[u8], pieces: &mut Vec<String>) {
    let Some(mail) = MessageParser::default().parse_headers(bytes) else { return };
    for header in mail.headers() {
        match header.value() {
            HeaderValue::Address(list) => {
                let parts = list.iter().flat_map(|one| [one.name(), one.address()]);
                pieces.extend(parts.flatten().map(str::to_owned));
            }
            HeaderValue::Text(text) => pieces.push(text.to_string()),
            HeaderValue::TextList(list) => pieces.extend(list.iter().map(ToString::to_string)),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::unshown_text;

    #[test]
    fn a_name_is_read_however_its_file_encodes_it() {
        let files: [&[u8]; 6] = [
            b"%PDF-1.4 <</Author(Zo\xeb Quarry)>>",
            b"%PDF-1.4 <</Author (Zo\\353 \\\nQuarry)>>",
            b"%PDF-1.4 <</Author<FEFF005A006F00EB0020005100750061007200720079>>>",
            "%PDF-1.4 <rdf:RDF><rdf:li>Zoë Quarry</rdf:li></rdf:RDF>".as_bytes(),
            "<p>Hello</p><!-- Zoë Quarry -->".as_bytes(),
            b"From: a@example.org\nTo: b@example.org\nSubject: Hello\nReply-To: =?utf-8?Q?Zo=C3=AB_Quarry?= <z@example.org>\n\nHello",
        ];
        for file in files {
            assert!(unshown_text(file).contains("Zoë Quarry"), "{}", file.escape_ascii());
        }
        assert_eq!(unshown_text(b"<table class=\"grid\"><td>Hello</td></table>"), "Hello");
    }
}
