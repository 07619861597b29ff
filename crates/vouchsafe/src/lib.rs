//! The surfaces of Vouchsafe. Each parses a request, calls the engine and renders the answer.

pub mod cli;
mod failure;
pub mod http;
