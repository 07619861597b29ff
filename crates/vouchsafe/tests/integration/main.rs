//! Runs on SQLite, or on the PostgreSQL that `VOUCHSAFE_TEST_POSTGRES` names.
#![cfg(test)]

mod accounts;
mod app;
mod audit;
mod commands;
mod guarantees;
mod http;
mod import;
mod index;
mod processes;
mod search;
mod sources;
