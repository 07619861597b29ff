//! Starts parsers under the limits of the settings.

use std::num::NonZero;
use std::time::Duration;
use std::{io, thread};

use vouchsafe_formats::{Converted, Ocr, Options, Parser, Unpacked};

use crate::{Code, Error, Result, Settings};

/// Each may take `parse_memory_bytes`.
const MOST_AT_ONCE: usize = 4;

pub(crate) fn parsers_at_once() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get).min(MOST_AT_ONCE)
}

/// An error here is the installation's fault. It stops the work, and closes no document.
#[derive(Clone)]
pub(crate) struct Parsers(Parser);

impl Parsers {
    pub(crate) fn new(settings: &Settings) -> Self {
        let (limits, languages) = (settings.limits, settings.ocr_languages.clone());
        Self(Parser {
            program: settings.parser.clone(),
            time: Duration::from_secs(limits.parse_seconds),
            memory_bytes: limits.parse_memory_bytes,
            options: Options {
                file_bytes: limits.file_bytes,
                expansion_ratio: limits.expansion_ratio,
                expanded_bytes: limits.expanded_bytes,
                ocr: (!languages.is_empty()).then_some(Ocr { languages }),
            },
        })
    }

    pub(crate) fn ocr(&self) -> Option<&Ocr> {
        self.0.options.ocr.as_ref()
    }

    pub(crate) fn convert(&self, name: &str, bytes: &[u8]) -> Result<Converted> {
        self.0.convert(name, bytes).map_err(not_started)
    }

    pub(crate) fn watermark(&self, pdf: &[u8], lines: [String; 2]) -> Result<Option<Vec<u8>>> {
        self.0.watermark(pdf, lines).map_err(not_started)
    }

    pub(crate) fn unpack(&self, bytes: &[u8]) -> Result<Unpacked> {
        self.0.unpack(bytes).map_err(not_started)
    }
}

fn not_started(cause: io::Error) -> Error {
    Error::request(
        Code::Unavailable,
        format!("no process could be started to parse a file: {cause}"),
    )
    .with_help("check the limits on processes and memory; after an upgrade, restart the server")
}
