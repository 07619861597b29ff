//! Tells the questions whose answers do not keep. A wrong yes costs only a cache miss.

use crate::edits::spelt;
use crate::words::{Class, Word, date_of, words};

const MOMENTS: &str = "today tonight yesterday tomorrow now nowadays current currently presently \
    latest newest recent recently lately upcoming ago overdue ytd \
    heute gestern morgen vorgestern übermorgen jetzt aktuell derzeit \
    aujourd hier demain maintenant actuellement hoy ayer mañana ahora actualmente \
    dnes dneska včera zítra teď nyní aktuálně";
#[rustfmt::skip]
const PHRASES: [&str; 17] = [
    "so far", "to date", "the moment", "at present", "these days", "what time is it",
    "what day is it", "what is new", "what s new", "what changed", "what has changed",
    "who is on call", "who s on call", "left until", "days until", "long until", "have left",
];
const POINTING: &str = "this next last past coming previous";
const PERIODS: &str = "morning afternoon evening night hour day week weekend fortnight sprint \
    month quarter year spring summer autumn fall winter time christmas easter";
/// They may stand between the two, as in `this fiscal year`.
const BETWEEN: &str = "few couple of several fiscal financial calendar tax";
/// What the asker has in hand.
const WORK: &str = "task todo ticket inbox agenda meeting draft edit change activity history \
    assignment deadline notification mention balance";

/// Its answer depends on when it is asked or on the asker's own recent doings, so it is never
/// cached.
pub fn is_of_the_moment(question: &str) -> bool {
    let words = words(question);
    let text = format!(" {} ", spelt(&words));
    PHRASES.iter().any(|phrase| text.contains(&format!(" {phrase} ")))
        || words.iter().enumerate().any(|(at, word)| {
            let (before, after) = (&words[..at], &words[at + 1..]);
            word.is_one_of(MOMENTS)
                || points_from_now(before, word, after)
                || is_own_doing(before, word, after)
        })
}

fn is_any(word: &Word, nouns: &str) -> bool {
    nouns.split(' ').any(|noun| matches!(word.text.strip_prefix(noun), Some("" | "s")))
}

/// `next year` counts from now, and `the next year` from whichever year is meant.
fn points_from_now(before: &[Word], word: &Word, after: &[Word]) -> bool {
    let skipped =
        after.iter().take_while(|word| word.class == Class::Number || word.is_one_of(BETWEEN));
    let Some((period, rest)) = after[skipped.count()..].split_first() else { return false };
    let follows = |list| before.last().is_some_and(|word| word.is_one_of(list));
    let is_period = is_any(period, PERIODS) || date_of(&period.text).is_some();
    let is_of_another = rest.first().is_some_and(|word| word.text == "of");
    match word.text.as_str() {
        // `When is the next payday?`
        "next" | "last" if before.first().is_some_and(|word| word.text == "when") && !is_period => {
            follows("the my our") && before.len() <= 3
        }
        "next" if follows("the") => is_period && period.text.ends_with('s'),
        "previous" if follows("the") => false,
        "last" if is_of_another || follows("my your their") => false,
        _ => word.is_one_of(POINTING) && is_period,
    }
}

fn is_own_doing(before: &[Word], word: &Word, after: &[Word]) -> bool {
    let Some(next) = after.first() else { return false };
    match word.text.as_str() {
        "did" | "have" | "was" => next.is_one_of("i we"),
        "assigned" => after.iter().take(2).any(|word| word.is_one_of("me us")),
        "i" | "we" if next.text.ends_with("ed") || next.text == "wrote" => {
            // `the pages I edited`, and not `if I resigned` or `I need`.
            !next.text.ends_with("eed") && before.last().is_some_and(Word::is_content)
        }
        "am" => next.text == "i" && after.get(1).is_some_and(|word| word.text.ends_with("ing")),
        "my" => after.iter().take(2).any(|word| is_any(word, WORK)),
        _ => false,
    }
}
