//! What to search for, when a question leans on the one before.

use crate::conversations::Message;

const OPENINGS: [&str; 6] = ["and ", "what about ", "how about ", "but ", "also ", "what if "];
const POINTERS: [&str; 14] = [
    "it", "its", "that", "those", "these", "this", "they", "them", "their", "he", "she", "his",
    "her", "then",
];

fn leans(question: &str) -> bool {
    let lower = question.trim().to_lowercase();
    let words =
        Vec::from_iter(lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    words.len() <= 3
        || OPENINGS.iter().any(|start| lower.starts_with(start))
        || words.iter().any(|word| POINTERS.contains(word))
}

/// The last question that stood alone, if this one does not.
pub(super) fn subject_of<'a>(question: &str, earlier: &'a [Message]) -> Option<&'a str> {
    let mut questions = earlier.iter().rev().map(|message| message.question.as_str());
    let first = earlier.first().map(|message| message.question.as_str());
    questions.find(|earlier| !leans(earlier)).or(first).filter(|_| leans(question))
}
