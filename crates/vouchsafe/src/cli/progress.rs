//! Shows progress: a bar on a terminal, and a line now and then in a log.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use vouchsafe_engine::{Observer, Stage};

use super::output::aside;

const LOG_INTERVAL: Duration = Duration::from_secs(2);

/// The bar is cleared when the observer is dropped.
pub(super) fn progress() -> Observer {
    if io::stderr().is_terminal() { bar() } else { lines() }
}

fn label(stage: Stage) -> &'static str {
    match stage {
        Stage::Reading => "Reading files",
        Stage::Storing => "Storing documents",
        Stage::Indexing => "Indexing",
        Stage::Embedding => "Embedding passages",
    }
}

fn bar() -> Observer {
    let style =
        ProgressStyle::with_template("{msg:18} {wide_bar} {human_pos}/{human_len}, {eta} left");
    let bar =
        ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    Observer::new(move |stage, done, total| {
        if bar.message() != label(stage) {
            bar.reset();
            bar.set_message(label(stage));
        }
        bar.set_length(total);
        bar.set_position(done);
        // Leaves the line free between stages, for a model's download bar.
        if done == total {
            bar.finish_and_clear();
        }
    })
}

fn lines() -> Observer {
    let last = Mutex::new(Instant::now());
    Observer::new(move |stage, done, total| {
        let mut last = last.lock().unwrap_or_else(PoisonError::into_inner);
        if done == total || last.elapsed() > LOG_INTERVAL {
            *last = Instant::now();
            aside(&format!("{}: {done}/{total}", label(stage)));
        }
    })
}
