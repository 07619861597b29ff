//! Runs on SQLite, or on the PostgreSQL that `VOUCHSAFE_TEST_POSTGRES` names.
#![cfg(test)]

mod accounts;
mod administration;
mod app;
mod audit;
mod commands;
mod guarantees;
mod http;
mod import;
mod index;
mod processes;
mod reading;
mod search;
mod sign_in;
mod sources;
mod workflow;
mod writing;
