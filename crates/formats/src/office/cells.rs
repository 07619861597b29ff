//! A spreadsheet's values as words, the same whichever format holds them.

use crate::Location;
use crate::blocks::Block;
use crate::grid::{self, Row};

/// The first that a format holds is its currency, so longer ones stand before their parts.
const CURRENCIES: [&str; 18] = [
    "CHF", "USD", "EUR", "GBP", "CAD", "AUD", "R$", "€", "£", "¥", "₹", "₩", "₽", "₪", "zł", "Kč",
    "kr", "$",
];

/// What a number format adds to a value's meaning. Rounding and grouping only hide digits.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Shown {
    #[default]
    Plain,
    Percent,
    /// With leading zeros, as a postcode is.
    Padded(usize),
    Money(&'static str),
}

impl Shown {
    pub(super) fn of_code(code: &str) -> Self {
        let unquoted =
            String::from_iter(code.split('"').step_by(2)).replace("\\%", "").replace("_%", "");
        match code.len() {
            _ if unquoted.contains('%') => Self::Percent,
            width @ 2..=30 if code.bytes().all(|byte| byte == b'0') => Self::Padded(width),
            // `[$€-407]` is a euro, and `[$-407]` only names a language.
            _ => Self::of_currency(&code.replace("[$", "")),
        }
    }

    pub(super) fn of_currency(shown: &str) -> Self {
        CURRENCIES.into_iter().find(|sign| shown.contains(sign)).map_or(Self::Plain, Self::Money)
    }

    pub(super) fn number(self, value: f64) -> String {
        match self {
            Self::Percent => format!("{}%", Self::Plain.number(value * 100.0)),
            Self::Money(name) if name.ends_with(char::is_alphabetic) => {
                format!("{} {name}", Self::Plain.number(value))
            }
            Self::Money(sign) if value < 0.0 => format!("-{sign}{}", Self::Plain.number(-value)),
            Self::Money(sign) => format!("{sign}{}", Self::Plain.number(value)),
            Self::Padded(width) if value >= 0.0 => {
                format!("{:0>width$}", Self::Plain.number(value))
            }
            _ if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).to_string(),
            // Spreadsheets keep 15 digits. The rest is the noise of binary fractions.
            _ => format!("{value:.14e}").parse().unwrap_or(value).to_string(),
        }
    }
}

/// `2026-05-11T09:30:00` without what says nothing: midnight, or zero seconds.
pub(super) fn moment(iso: &str) -> String {
    let (date, time) = iso.split_once('T').unwrap_or((iso, ""));
    let time = time.split(['.', 'Z']).next().unwrap_or("");
    match time.strip_suffix(":00").filter(|_| time.len() == 8).unwrap_or(time) {
        "" | "00:00" => date.into(),
        time => format!("{date} {time}"),
    }
}

/// A time of day, or a length of time.
pub(super) fn clock(seconds: f64) -> String {
    let (sign, seconds) = (if seconds < 0.0 { "-" } else { "" }, seconds.abs().round() as u64);
    let minutes = format!("{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds % 60 == 0 { minutes } else { format!("{minutes}:{:02}", seconds % 60) }
}

pub(super) fn truth(value: bool) -> String {
    if value { "TRUE" } else { "FALSE" }.into()
}

pub(super) fn push_sheet(name: &str, rows: Vec<Row>, blocks: &mut Vec<Block>) {
    if rows.iter().any(|row| !row.is_empty()) {
        let name = crate::escape::one_line(name);
        blocks.push(Block::At(Location { sheet: Some(name.clone()), ..Location::default() }));
        blocks.push(Block::Heading(2, name));
        grid::sheet(rows, blocks);
    }
}
