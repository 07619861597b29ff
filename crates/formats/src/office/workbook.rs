//! Excel workbooks. A formula reads as the value that it had when the file was saved.

use std::io::Cursor;

use calamine::{Data, Reader, SheetType, Xls, XlsError, Xlsx, XlsxError};

use super::biff;
use super::cells::{Shown, clock, moment, push_sheet, truth};
use crate::Flaw;
use crate::blocks::Content;
use crate::grid::Row;

/// Collects a sheet's cells, which come row by row.
#[derive(Default)]
struct Rows {
    rows: Vec<Row>,
    last: Option<u32>,
}

impl Rows {
    fn push(&mut self, (row, column): (u32, u32), value: Data, shown: Shown) {
        let text = words(value, shown);
        if text.trim().is_empty() {
            return;
        } else if self.last != Some(row) {
            // Any number of empty rows count as one.
            self.rows.extend(self.last.filter(|&last| last + 1 < row).map(|_| Row::new()));
            self.rows.push(Row::new());
            self.last = Some(row);
        }
        self.rows
            .last_mut()
            .into_iter()
            .for_each(|cells| cells.push((column as usize, text.clone())));
    }
}

/// Cell by cell, since one value in a far corner would make a dense grid of billions.
pub(super) fn read_xlsx(bytes: &[u8]) -> Result<Content, Flaw> {
    let damaged = |_: XlsxError| Flaw::damaged("a part of the workbook cannot be read");
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut blocks = Vec::new();
    for name in worksheets(&book) {
        let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
        let formats = Vec::from_iter(cells.styles().iter().map(|style| {
            style.number_format.as_ref().map_or(Shown::Plain, |f| Shown::of_code(&f.format_code))
        }));
        let mut rows = Rows::default();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
            let shown = formats.get(style).copied().unwrap_or_default();
            rows.push(cell.get_position(), cell.get_value().clone().into(), shown);
        }
        push_sheet(&name, rows.rows, &mut blocks);
    }
    Ok(Content::of(blocks))
}

pub(super) fn read_xls(bytes: &[u8]) -> Result<Content, Flaw> {
    let failed = |error| match error {
        XlsError::Password => Flaw::encrypted(),
        _ => Flaw::damaged("no workbook can be read from it"),
    };
    let mut book = Xls::new(Cursor::new(bytes)).map_err(failed)?;
    let (formats, mut blocks) = (biff::formats(bytes).unwrap_or_default(), Vec::new());
    let all = book.sheet_names();
    for name in worksheets(&book) {
        let range = book.worksheet_range(&name).map_err(failed)?;
        let sheet = all.iter().position(|other| *other == name).unwrap_or(0);
        let ((top, left), mut rows) = (range.start().unwrap_or_default(), Rows::default());
        for (row, column, value) in range.used_cells() {
            let place = (top + row as u32, left + column as u32);
            rows.push(
                place,
                value.clone(),
                formats.get(&(sheet, place)).copied().unwrap_or_default(),
            );
        }
        push_sheet(&name, rows.rows, &mut blocks);
    }
    Ok(Content::of(blocks))
}

fn worksheets<'a>(book: &impl Reader<Cursor<&'a [u8]>>) -> Vec<String> {
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets.map(|sheet| sheet.name.clone()).collect()
}

fn words(value: Data, shown: Shown) -> String {
    match value {
        Data::Empty => String::new(),
        Data::String(text) | Data::DurationIso(text) => text,
        Data::Int(number) => shown.number(number as f64),
        Data::Float(number) => shown.number(number),
        Data::Bool(value) => truth(value),
        Data::DateTimeIso(iso) => moment(&iso),
        Data::DateTime(days) if days.is_duration() || days.as_f64() < 1.0 => {
            clock(days.as_f64() * 86_400.0)
        }
        Data::DateTime(days) => {
            let (year, month, day, hour, minute, second, _) = days.to_ymd_hms_milli();
            moment(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
        }
        Data::Error(error) => error.to_string(),
    }
}
