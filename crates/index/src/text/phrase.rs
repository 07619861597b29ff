//! Words that are looked for together, such as one side of a synonym.

use super::references::Reference;
use super::terms::forms;
use super::words::words;

/// The terms of some words in a row, or the one term of a legal or standards reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase(pub(crate) Vec<String>);

impl Phrase {
    /// `None` if the text has no word.
    pub fn of(text: &str) -> Option<Self> {
        let terms = match Reference::whole(text) {
            Some(mut reference) => vec![reference.terms.swap_remove(0)],
            None => words(text).map(|word| forms(word.text).base).collect(),
        };
        (!terms.is_empty()).then_some(Self(terms))
    }
}
