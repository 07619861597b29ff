//! The claims of an answer, and what each cites.

use std::ops::Range;

use crate::blocks::{Kind, filler};
use crate::edits::negations;
use crate::sentences::MARK;
use crate::source::{Sentence, Source};
use crate::words::{Class, Word};

const MAX_MARKER_BYTES: usize = 1200;
/// A sentence that has no other content speaks of the answer, and not of the world.
const COURTESY: &str = "yes sure certainly course ok hello hi hope helps help helpful let know feel free \
    ask asking thank thanks happy glad good great question questions sorry need like want more \
    further anything else other details information answers clarify clarifies";
const ADMISSIONS: [&str; 5] =
    ["i could not find", "i can not find", "i did not find", "i do not know", "i found no"];
/// A lead-in that starts with one of these adds nothing to its list.
const POINTERS: &str = "here below according based";
const LEAD_INS: &str = "here following follows follow below steps summary according based found";
const VERBS: &str = "is are was were has have must may can will";

/// `[[LIBRARY/PATH]]` or `[[ID]]` in an answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Marker {
    pub name: String,
    pub bytes: Range<usize>,
}

#[derive(Debug)]
pub struct Claim {
    /// Without markers or markup.
    pub text: String,
    /// In the answer.
    pub bytes: Range<usize>,
    /// None, if it is uncited.
    pub markers: Vec<Marker>,
}

pub fn markers_in(answer: &str) -> Vec<Marker> {
    let found = answer.match_indices("]]").filter_map(|(close, _)| {
        let from = answer.floor_char_boundary(close.saturating_sub(MAX_MARKER_BYTES));
        let open = from + answer[from..close].rfind("[[")?;
        let name = answer[open + 2..close].trim();
        // A bare file name names no document, and was meant as a citation all the same.
        let is_name =
            (name.contains(['/', '.']) || name.starts_with("doc_")) && !name.contains("]]");
        (is_name && !name.contains('\n'))
            .then(|| Marker { name: name.into(), bytes: open..close + 2 })
    });
    found.collect()
}

/// Every byte stays where it was.
pub(crate) fn without_markers(answer: &str) -> String {
    let mut text = answer.to_owned();
    for Marker { bytes, .. } in markers_in(answer) {
        text.replace_range(
            bytes.clone(),
            &format!("{MARK}{}", filler(bytes.len() - MARK.len_utf8())),
        );
    }
    text
}

/// In doubt it is, since an unchecked fact must not pass for a checked one.
fn is_factual(sentence: &Sentence) -> bool {
    let words = &sentence.words;
    let spelt = Vec::from_iter(words.iter().map(|word| word.text.as_str())).join(" ");
    let has_any = |list| words.iter().any(|word| word.is_one_of(list));
    if words.iter().any(|word| word.class == Class::Number && word.text != "one") {
        !(sentence.kind == Kind::Heading && words.len() <= 2)
    } else if sentence.plain.ends_with('?') {
        spelt.contains("you know that")
    } else if sentence.kind == Kind::Heading {
        has_any(VERBS)
    } else if sentence.plain.ends_with(':') {
        let is_neutral = negations(words) == 0 && !has_any("false untrue wrong myths");
        !is_neutral || (words.len() > 3 && !(words.len() <= 14 && has_any(LEAD_INS)))
    } else if words.len() <= 14 && ADMISSIONS.iter().any(|start| spelt.starts_with(start)) {
        has_any("but and so though although however")
    } else {
        let is_polite = |word: &Word| word.class == Class::Function || word.is_one_of(COURTESY);
        !(spelt == "no" || (has_any(COURTESY) && words.iter().all(is_polite)))
    }
}

/// The lead-in of an item that is no sentence by itself, and says something only with that.
fn completed_by<'a>(item: &Sentence, all: &'a [Sentence]) -> Option<&'a Sentence> {
    let is_fragment = item.kind == Kind::Item && !item.plain.ends_with(['.', '!', '?']);
    let lead = &all[item.lead?];
    (is_fragment && !lead.words[0].is_one_of(POINTERS)).then_some(lead)
}

/// A marker belongs to the sentence that it stands in or follows. One on a lead-in also covers the
/// items of its list that have none.
pub fn claims_in(answer: &str) -> Vec<Claim> {
    let sentences = Source::new("", without_markers(answer), true).sentences;
    let mut cited = vec![Vec::new(); sentences.len()];
    for marker in markers_in(answer) {
        let before =
            sentences.partition_point(|sentence| sentence.bytes.start <= marker.bytes.start);
        if let Some(own) = cited.get_mut(before.max(1) - 1) {
            own.push(marker);
        }
    }
    let claims = sentences.iter().enumerate().filter_map(|(at, sentence)| {
        let first_item = sentences.get(at + 1).filter(|next| next.lead == Some(at));
        if first_item.is_some_and(|item| completed_by(item, &sentences).is_some()) {
            return None;
        }
        let start = completed_by(sentence, &sentences).map(|lead| {
            format!("{} ", lead.plain.strip_suffix(" the following:").unwrap_or(&lead.plain))
        });
        let from = sentence.lead.filter(|_| cited[at].is_empty()).unwrap_or(at);
        (is_factual(sentence) || !(cited[at].is_empty() || first_item.is_some())).then(|| Claim {
            text: start.unwrap_or_default() + &sentence.plain,
            bytes: sentence.bytes.clone(),
            markers: cited[from].clone(),
        })
    });
    claims.collect()
}
