//! The laws of the meet, of stamps and of scopes, on seeded cases.
#![cfg(test)]

mod generate;
mod meet;
mod scopes;
mod stamps;
