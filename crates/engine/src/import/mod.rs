//! Makes a library mirror a folder or file.
//!
//! ```text
//! walk → load (hashes only) → plan → load again, store in batches → index → embed
//! ```
//!
//! Each batch commits whole, and a plan is made from what the database holds. So an import that
//! is killed is simply run again.

mod apply;
mod ignored;
mod load;
mod plan;
mod report;
mod run;
mod source;
mod walk;
mod watch;

pub use report::{ImportReport, Problem, ProblemCode};
pub use run::ImportRequest;
pub use watch::Watcher;
