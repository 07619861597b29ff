//! Tells the questions whose answers do not keep.

use crate::words::words;

/// Its answer depends on when it is asked or on the asker's own recent doings, so it is never cached.
pub fn is_of_the_moment(question: &str) -> bool {
    words(question).iter().any(|word| word.is_one_of("today yesterday tomorrow now latest"))
}
