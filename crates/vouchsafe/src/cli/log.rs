//! The log on standard error: text, or for a server a JSON object to a line.

use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, io};

use serde_json::{Map, Value};
use tracing::field::{Field, Visit};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::{Format, Writer};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::http::request_in_hand;

/// The log starts before the settings are read.
static IS_JSON: AtomicBool = AtomicBool::new(false);

pub(super) fn start(is_server: bool) {
    // A command's answer already says what went wrong. Dependencies' logs could hold users' data.
    let ours = Targets::new()
        .with_target("vouchsafe", if is_server { Level::INFO } else { Level::ERROR })
        .with_target("vouchsafe_engine::db", Level::INFO);
    let lines = Lines(Format::default().with_target(false));
    let log = tracing_subscriber::fmt::layer().with_writer(io::stderr).event_format(lines);
    // A log on a full disk must not end the process.
    tracing_subscriber::registry().with(log.log_internal_errors(false)).with(ours).init();
}

pub(super) fn switch_to_json() {
    IS_JSON.store(true, Ordering::Relaxed);
}

pub(super) fn is_json() -> bool {
    IS_JSON.load(Ordering::Relaxed)
}

/// The library's JSON would need a span around each request, and would nest the id under it.
struct Lines(Format);

impl<S, N> FormatEvent<S, N> for Lines
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<S, N>,
        mut out: Writer,
        event: &Event,
    ) -> fmt::Result {
        if !is_json() {
            return self.0.format_event(context, out, event);
        }
        let mut fields = Fields(Map::new());
        fields.put("time", format!("{:.3}", jiff::Timestamp::now()));
        fields.put("level", event.metadata().level().as_str().to_lowercase());
        if let Some(id) = request_in_hand() {
            fields.put("request_id", id.as_str());
        }
        event.record(&mut fields);
        writeln!(out, "{}", Value::Object(fields.0))
    }
}

struct Fields(Map<String, Value>);

impl Fields {
    fn put(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }
}

impl Visit for Fields {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.put(field.name(), value);
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.put(field.name(), value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.put(field.name(), value);
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.put(field.name(), format!("{value:?}"));
    }
}
