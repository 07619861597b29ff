//! Text that a caller sends in a field, made to read like a decoded file.

/// Without a byte-order mark, NULs (which PostgreSQL cannot store) or carriage returns.
pub(crate) fn cleaned(text: &str) -> String {
    vouchsafe_extract::unix_lines(&text.trim_start_matches('\u{feff}').replace('\0', ""))
}
