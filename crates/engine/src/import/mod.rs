//! Makes a library mirror a folder or file.
//!
//! ```text
//! survey (hashes only) → plan → load again, store in batches → index → embed
//! ```
//!
//! Each batch commits whole, and a plan is made from what the database holds. So an import that
//! is killed is simply run again.

mod apply;
mod folders;
mod held;
mod ignored;
mod library;
mod load;
mod plan;
mod report;
mod run;
mod source;
mod survey;
mod walk;
mod watch;

pub use report::{ImportReport, Problem, ProblemCode};
pub use run::ImportRequest;
pub use watch::Watcher;
