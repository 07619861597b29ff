//! What the words alone decide. The product's tests run the real judge.
#![cfg(test)]

mod claims;
mod conflicts;
mod questions;
mod support;

use vouchsafe_grounding::Source;

fn page(markdown: &str) -> Source {
    Source::new("", markdown.into(), true)
}
