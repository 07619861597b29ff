//! Whether a claim's words go together in the source as they do in the claim. It may have them
//! all, and still give one row's figure to another, or leave out the condition.

use std::collections::HashSet;

use crate::blocks::Kind;
use crate::facts::Flaw;
use crate::source::Source;
use crate::words::{Word, words};

const CONDITIONS: &str = "if unless except provided";
/// With one of these, a claim may have put the condition in its own words.
const QUALIFIERS: &str = "when whenever where while who with without for \
    after before once until only case long subject otherwise usually normally generally";
/// A heading or lead-in that has one of these takes back what stands under it.
const DENIALS: [&str; 11] = [
    "myth",
    "misconception",
    "untrue",
    "withdrawn",
    "obsolete",
    "superseded",
    "repealed",
    "are false",
    "no longer true",
    "no longer appl",
    "no longer valid",
];

/// The next sentence takes one back if it points to it, and has one of these.
const POINTERS: &str = "this that these those it they";
const ENDINGS: [&str; 7] =
    ["abolished", "repealed", "withdrawn", "superseded", "discontinued", "revoked", "rescinded"];

fn denies(text: &str) -> bool {
    let lower = text.to_lowercase();
    DENIALS.iter().any(|denial| lower.contains(denial))
}

fn has(words: &[Word], wanted: &Word) -> bool {
    words.iter().any(|word| word.key == wanted.key)
}

impl Source {
    /// The heading or lead-in that takes a sentence back, unless the claim says so itself.
    pub(crate) fn denial_of(&self, at: usize, claim: &str) -> Option<&str> {
        let above = [self.sentences[at].lead, self.sentences[at].heading].into_iter().flatten();
        above
            .map(|at| self.sentences[at].plain.as_str())
            .find(|line| denies(line) && !denies(claim))
    }

    /// The next sentence, if it says that this one has ended and the claim does not.
    pub(crate) fn ending_of(&self, at: usize, claim: &str) -> Option<&str> {
        let next =
            self.sentences.get(at + 1).filter(|one| one.heading == self.sentences[at].heading)?;
        let has_ended = |words: &[Word]| {
            words.windows(2).any(|pair| {
                pair[0].is_one_of("was were been") && ENDINGS.contains(&pair[1].text.as_str())
            })
        };
        let is_plain = next.words.first()?.is_one_of(POINTERS)
            && !next.words.iter().any(|word| word.is_one_of(CONDITIONS));
        (is_plain && has_ended(&next.words) && !has_ended(&words(claim))).then_some(&next.plain)
    }

    /// `chosen` has the best sentence first.
    pub(crate) fn misbound(&self, claim: &[Word], chosen: &[usize]) -> Option<Flaw> {
        self.crossed_rows(claim, chosen)
            .or_else(|| self.borrowed_figure(claim, chosen))
            .or_else(|| self.dropped_condition(claim, chosen[0]))
    }

    /// The claim has one cell of a row, and a cell in another column of another row.
    fn crossed_rows(&self, claim: &[Word], chosen: &[usize]) -> Option<Flaw> {
        let rows = chosen.iter().map(|&at| &self.sentences[at]);
        let mut rows = rows.filter(|sentence| sentence.kind == Kind::Row);
        let best = rows.next().filter(|row| row.bytes == self.sentences[chosen[0]].bytes)?;
        let columns = |row: &str, other: &[Word]| {
            let tells_apart =
                |word: &Word| word.is_content() && has(claim, word) && !has(other, word);
            let cells = row.split("; ").enumerate();
            Vec::from_iter(
                cells.filter(|cell| words(cell.1).iter().any(tells_apart)).map(|cell| cell.0),
            )
        };
        let is_crossed = rows.filter(|row| row.heading == best.heading).any(|row| {
            let both = (columns(&best.plain, &row.words), columns(&row.plain, &best.words));
            matches!((&both.0[..], &both.1[..]), ([one], [other]) if one != other)
        });
        is_crossed
            .then(|| Flaw::Differs("the source has these in different rows of a table".into()))
    }

    /// A sentence that is nearer to the claim than any with its figure counts the same thing otherwise.
    fn borrowed_figure(&self, claim: &[Word], chosen: &[usize]) -> Option<Flaw> {
        let shared = |at: usize| {
            let own = words(&self.reading(&[at]));
            let found = claim
                .iter()
                .filter(|word| word.is_content() && !word.is_figure() && has(&own, word));
            HashSet::<_>::from_iter(found.map(|word| &word.key))
        };
        let counts = claim.array_windows().filter(|[figure, unit]| figure.counts(unit));
        counts.into_iter().find_map(|[figure, unit]| {
            let (with, without): (Vec<usize>, Vec<usize>) =
                chosen.iter().partition(|&&at| has(&self.sentences[at].words, figure));
            without.into_iter().find_map(|rival| {
                let own = self.sentences[rival].words.array_windows();
                let [other, _] = own.into_iter().find(|[other, counted]| {
                    other.class == figure.class && counted.key == unit.key && !has(claim, other)
                })?;
                let nearer = shared(rival);
                let is_farther = |&at: &usize| {
                    let own = shared(at);
                    own.is_subset(&nearer) && own != nearer
                };
                let reason = format!(
                    "the source has “{} {}” where the claim has “{}”",
                    other.text, unit.text, figure.text
                );
                (!with.is_empty() && with.iter().all(is_farther)).then_some(Flaw::Differs(reason))
            })
        })
    }

    /// The claim is all in one sentence, and has nothing of that sentence's condition.
    fn dropped_condition(&self, claim: &[Word], at: usize) -> Option<Flaw> {
        let own = &self.sentences[at].words;
        let start = own.iter().position(|word| word.is_one_of(CONDITIONS))?;
        let is_copied = claim.iter().filter(|word| word.is_content()).all(|word| has(own, word));
        let is_provided_as_verb =
            own[start].text == "provided" && own.get(start + 1)?.text != "that";
        let condition = own[start..].iter().filter(|word| word.is_content()).take(2);
        let is_qualified = claim.iter().any(|word| word.is_one_of(CONDITIONS))
            || claim.iter().any(|word| word.is_one_of(QUALIFIERS) && !has(own, word))
            || condition.into_iter().all(|word| has(claim, word));
        (is_copied && !is_qualified && !is_provided_as_verb).then(|| {
            Flaw::Absent(format!("the claim leaves out the source's “{} …”", own[start].text))
        })
    }
}
