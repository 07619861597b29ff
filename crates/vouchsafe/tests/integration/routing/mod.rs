//! The router, and what narrows and widens a query.
//!
//! `tuning.tsv` and `test.tsv` are model-labelled, and were written before the router was. Change
//! the rules for the first alone.

mod expansions;
mod plans;
mod postures;
mod receipts;
mod scopes;
