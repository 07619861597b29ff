//! CSV and TSV, with whatever separator the program that saved them chose.

use std::collections::BTreeMap;

use crate::blocks::Content;
use crate::grid::{self, Row};

/// Where two fit equally, the later wins: a comma is the likeliest to be part of a value.
const SEPARATORS: [u8; 4] = *b",|;\t";
const SAMPLE_BYTES: usize = 64 * 1024;

pub(crate) fn read(text: &str) -> Content {
    let (text, declared) = without_declaration(text);
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let fit = |separator: &u8| fit(sample, *separator);
    let best = SEPARATORS.into_iter().max_by_key(fit).filter(|best| fit(best).0 > 0);
    // With no separator there is one column, and no byte of the text parts it.
    let separator = declared.or(best).unwrap_or(0);

    let spaced = format!("{} \"", char::from(separator));
    let pads_quotes = sample.contains(&spaced) && !sample.contains(&spaced.replace(' ', ""));
    let unpadded = pads_quotes.then(|| text.replace(&spaced, &spaced.replace(' ', "")));
    let rows = Vec::from_iter(rows(unpadded.as_deref().unwrap_or(text), separator));

    let mut content = Content::default();
    if rows.iter().flatten().any(|(_, cell)| is_command(cell)) {
        content.active.insert("formulas that call other programs".into());
    }
    grid::sheet(rows, &mut content.blocks);
    content
}

/// Excel's `sep=;` line.
fn without_declaration(text: &str) -> (&str, Option<u8>) {
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    match first.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if first.len() < 40 => {
            (rest, Some(*separator))
        }
        _ => (text, None),
    }
}

fn records(text: &str, separator: u8, quoting: bool) -> impl Iterator<Item = csv::StringRecord> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).quoting(quoting).has_headers(false).flexible(true);
    reader.from_reader(text.as_bytes()).into_records().flatten()
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    // A quote that is never closed would make one cell of all the rest.
    let last = records(text, separator, true).last();
    let last = last.filter(|last| last.iter().next_back().is_some_and(|cell| cell.contains('\n')));
    let start = last.and_then(|last| Some(last.position()?.byte() as usize));
    let open = start.filter(|&start| text[start..].matches('"').count() % 2 == 1);
    let (quoted, rest) = text.split_at(open.unwrap_or(text.len()));
    records(quoted, separator, true).chain(records(rest, separator, false)).map(|record| {
        grid::row_of(record.iter().map(str::trim).map(|cell| {
            // This is how a number keeps its leading zeros in Excel.
            cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).into()
        }))
    })
}

/// How many rows share the commonest width above one, and then whether the first of them looks
/// like a header.
fn fit(sample: &str, separator: u8) -> (usize, bool) {
    let mut widths = BTreeMap::<usize, (usize, bool)>::new();
    for record in records(sample, separator, true).filter(|record| record.len() > 1) {
        let is_clean = !record.iter().any(|cell| cell.contains(['\t', ';', ',', '"']));
        widths.entry(record.len()).or_insert((0, is_clean)).0 += 1;
    }
    widths.into_values().max().unwrap_or_default()
}

fn is_command(cell: &str) -> bool {
    let calls = |cell: String| ["HYPERLINK(", "WEBSERVICE("].iter().any(|name| cell.contains(name));
    cell.starts_with(['=', '+', '-', '@'])
        && ((cell.contains('|') && cell.contains('!')) || calls(cell.to_uppercase()))
}
