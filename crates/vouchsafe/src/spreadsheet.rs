//! CSV that a spreadsheet opens as text.

use axum::response::Response;
use vouchsafe_engine::{Error, Result};

use crate::http::saved_file;

pub(crate) fn csv<const N: usize>(columns: [&str; N], rows: Vec<[String; N]>) -> Result<String> {
    let failed = |error: &dyn ToString| Error::Internal(error.to_string());
    let mut csv =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(Vec::new());
    csv.write_record(columns).map_err(|error| failed(&error))?;
    for row in rows {
        csv.write_record(row.map(as_text)).map_err(|error| failed(&error))?;
    }
    String::from_utf8(csv.into_inner().map_err(|error| failed(&error))?)
        .map_err(|error| failed(&error))
}

pub(crate) fn spreadsheet_response(name: &str, csv: &str) -> Response {
    // Excel reads UTF-8 only after a byte-order mark.
    saved_file(name, "text/csv; charset=utf-8".into(), format!("\u{feff}{csv}").into())
}

/// A spreadsheet runs a cell that starts like a formula, even in quotes. An apostrophe stops that.
fn as_text(cell: String) -> String {
    let is_formula = cell.starts_with(['\t', '\r', '\n'])
        || cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula { format!("'{cell}") } else { cell }
}
