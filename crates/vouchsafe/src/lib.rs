//! The surfaces of Vouchsafe. Each parses a request, calls the engine and renders the answer.

mod audit_csv;
pub mod cli;
mod custody_words;
mod disclosure_csv;
mod failure;
pub mod http;
mod mcp;
mod phrases;
mod search_words;
mod share_words;
mod spreadsheet;
mod trust_words;
mod verdicts;
pub mod web;
