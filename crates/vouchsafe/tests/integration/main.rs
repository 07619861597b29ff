//! Runs on SQLite, or on the PostgreSQL that `VOUCHSAFE_TEST_POSTGRES` names.
#![cfg(test)]

mod accounts;
mod administration;
mod answers;
mod app;
mod audit;
mod capabilities;
mod commands;
mod custody;
mod files;
mod guarantees;
mod http;
mod import;
mod index;
mod mcp;
mod notes;
mod oauth;
mod policies;
mod processes;
mod production;
mod proposals;
mod protection;
mod reading;
mod routing;
#[path = "../../../formats/tests/formats/samples.rs"]
mod samples;
mod search;
mod sessions;
mod sharing;
mod sign_in;
mod sources;
mod subagents;
mod upgrades;
mod workflow;
mod writing;
