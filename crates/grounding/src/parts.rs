//! Splits a compound claim, so that a true half cannot carry a false one.

use crate::words::words;

const JOINTS: [&str; 8] =
    ["; ", ", and ", ", but ", ", while ", ", whereas ", ", although ", " but ", " and "];
const VERBS: &str =
    "is are was were has have had must may can will should would could shall does do did";
const SUBJECTS: &str =
    "the a an it they he she we you this these there its their his her our your each every";

fn is_verb(word: &str) -> bool {
    VERBS.split(' ').any(|verb| verb == word)
}

/// The words before the first verb that can be told for one.
fn subject(clause: &str) -> Option<String> {
    let clause = clause.rsplit(", ").find(|piece| piece.contains(' ')).unwrap_or(clause);
    let all = Vec::from_iter(clause.split(' '));
    let verb = all
        .iter()
        .skip(1)
        .position(|word| is_verb(word) || (word.len() > 4 && word.ends_with("ed")))?;
    (verb < 8).then(|| all[..=verb].join(" "))
}

/// What follows a joint as a sentence of its own, if it is a clause and not the end of a list.
fn clause(left: &str, joint: &str, right: &str) -> Option<String> {
    let all = Vec::from_iter(right.split(' '));
    let is_long = |text: &str| words(text).iter().filter(|word| word.is_content()).count() >= 2;
    if !is_long(left) || !is_long(right) || left.split(' ').count() < 3 {
        return None;
    }
    let starts_with_verb = is_verb(all[0])
        || all[0] == "also"
        || (all[0].len() > 4 && all[0].ends_with("ed") && joint != "; ");
    let has_subject = SUBJECTS.split(' ').any(|word| word == all[0]);
    let has_verb = all.iter().take(7).any(|word| is_verb(word));
    let is_pronoun = ["it", "they", "he", "she", "we", "you"].contains(&all[0]);
    match joint {
        _ if starts_with_verb => Some(format!("{} {right}", subject(left)?)),
        " and " => (is_pronoun || (has_subject && has_verb && subject(left).is_some()))
            .then(|| right.into()),
        ", and " if left.contains(", ") => (is_pronoun || has_verb).then(|| right.into()),
        _ => (all.len() >= 4 && (joint != " but " || has_subject)).then(|| right.into()),
    }
}

/// One part, if the claim cannot be split.
pub(crate) fn parts(claim: &str) -> Vec<String> {
    let sentences = crate::sentences::sentences(claim);
    if sentences.len() > 1 {
        return sentences.into_iter().flat_map(|own| parts(&claim[own])).collect();
    }
    for joint in JOINTS {
        for (at, _) in claim.match_indices(joint) {
            let (left, right) = (&claim[..at], &claim[at + joint.len()..]);
            let is_enclosed = left.matches(['"', '“', '”']).count() % 2 == 1
                || left.matches('(').count() > left.matches(')').count();
            if let Some(right) =
                clause(left, joint, right).filter(|right| !is_enclosed && right.len() < claim.len())
            {
                return [parts(&format!("{left}.")), parts(&right)].concat();
            }
        }
    }
    vec![claim.into()]
}
