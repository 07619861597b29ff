//! Decides how far a source supports a claim.

use std::ops::Range;

use crate::Models;
use crate::align::{Alignment, coverage};
use crate::blocks::Kind;
use crate::facts::Flaw;
use crate::language::is_english;
use crate::parts::parts;
use crate::quotes::quotations;
use crate::source::{Source, plain};
use crate::words::{Class, Word, words};

/// The judge reads 512 tokens, which must hold the evidence too.
const MAX_CLAIM_BYTES: usize = 900;
const NARROW_BYTES: usize = 1300;
const WIDE_BYTES: usize = 1600;
const WIDE_SENTENCES: usize = 14;

// The judge's log-odds are added to what the words say, in the same units. These were fitted on
// the tuning half of the grounding sets: see `docs/benchmarks.md`.
const WORDS_WEIGHT: f32 = 13.0;
/// For each figure or name that the evidence lacks.
const MISSING_WEIGHT: f32 = 2.0;
/// For each point of the reranker's logit above the usual one.
const RELEVANCE_WEIGHT: f32 = 0.3;
const USUAL_RELEVANCE: f32 = 3.0;
/// The most that shared words make up for.
const CREDIT: f32 = 5.0;
const COPY_CREDIT: f32 = 1.0;
const CLOSE_CALL: f32 = 2.0;
const PART_SLACK: f32 = 2.5;
const PARTIAL_COVERAGE: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Support {
    Contradicts,
    Unrelated,
    Partial,
    Entails,
}

#[derive(Clone, Copy, Default)]
pub struct Asked<'a> {
    pub claim: &'a str,
    /// Words that are said to stand in the source.
    pub quotes: &'a [String],
    /// The bytes of a passage that is near the claim in meaning.
    pub hint: Option<&'a Range<usize>>,
}

#[derive(Clone, Debug, Default)]
pub struct Finding {
    /// `None` if it could not be checked.
    pub support: Option<Support>,
    /// Why it is less than `Entails`.
    pub reason: String,
    /// The sentences to show as the citation.
    pub cited: Range<usize>,
    /// All the sentences that bear on it, the best first.
    pub evidence: Vec<usize>,
    /// The share of the claim's words that those have.
    pub coverage: f32,
    /// The words themselves decided, so no other judge need be asked.
    pub is_settled: bool,
    /// The most that any judge may find, since a figure or name is missing.
    pub ceiling: Option<Support>,
}

impl Finding {
    /// The cited sentences, and each other one of the evidence that adds a word of the claim.
    pub fn grounds(&self, claim: &str, source: &Source) -> Vec<Range<usize>> {
        let (claim, mut all) = (words(&plain(claim)), vec![self.cited.clone()]);
        let covers = |runs: &[Range<usize>]| {
            let sentences = runs.iter().flat_map(|run| &source.sentences[run.clone()]);
            let context = sentences.flat_map(|one| {
                let above = [one.heading, one.lead].into_iter().flatten();
                above.map(|at| &source.sentences[at]).chain([one])
            });
            coverage(&claim, context.flat_map(|one| &one.words))
        };
        for &at in &self.evidence {
            let before = covers(&all);
            all.push(at..at + 1);
            if covers(&all) <= before {
                all.pop();
            }
        }
        all.retain(|run| !run.is_empty());
        all
    }

    fn settled(self, support: Support, reason: impl Into<String>) -> Self {
        Self { is_settled: true, ..self.saying(Some(support), reason) }
    }

    fn saying(self, support: Option<Support>, reason: impl Into<String>) -> Self {
        Self { support, reason: reason.into(), ..self }
    }
}

impl Source {
    /// Whether some sentences may only happen to share a word with a claim: they stand under another
    /// heading than the cited ones, and add to those no more than one ordinary word of it.
    pub fn is_stray(&self, claim: &str, cited: &Range<usize>, other: &Range<usize>) -> bool {
        let read = |run: &Range<usize>| words(&self.reading(&Vec::from_iter(run.clone())));
        let heading = |run: &Range<usize>| self.sentences.get(run.start).map(|one| one.heading);
        let has = |all: &[Word], word: &Word| all.iter().any(|own| own.key == word.key);
        let (known, own, mut added) = (read(cited), read(other), words(&plain(claim)));
        added.retain(|word| word.is_content() && has(&own, word) && !has(&known, word));
        let is_ordinary = |word: &Word| !word.is_figure() && word.class != Class::Name;
        heading(cited) != heading(other) && added.len() <= 1 && added.iter().all(is_ordinary)
    }
}

/// A title or a term in quotation marks is a name, and is checked as one.
fn is_quotation(words: &[Word]) -> bool {
    words.len() >= 3 && words.iter().skip(1).any(|word| word.class == Class::Other)
}

struct Case<'a> {
    source: &'a Source,
    quoted: Option<Range<usize>>,
    hint: Option<Range<usize>>,
    models: Models<'a>,
}

pub fn check(asked: Asked, source: &Source, models: Models) -> Finding {
    let found = find(asked, source, models);
    let first = found.cited.clone().next().filter(|_| found.support != Some(Support::Contradicts));
    let taken_back = first.and_then(|at| {
        let denial =
            source.denial_of(at, asked.claim).map(|line| format!("has this under “{line}”"));
        denial.or_else(|| Some(format!("goes on: “{}”", source.ending_of(at, asked.claim)?)))
    });
    match taken_back {
        Some(how) if found.coverage >= PARTIAL_COVERAGE => {
            found.settled(Support::Partial, format!("the source {how}"))
        }
        _ => found,
    }
}

fn find(asked: Asked, source: &Source, models: Models) -> Finding {
    let mut quoted = None;
    for quote in asked.quotes.iter().filter(|quote| !quote.trim().is_empty()) {
        match source.quoted(quote) {
            Some(found) => quoted = quoted.or(Some(found)),
            None => {
                return Finding::default()
                    .settled(Support::Unrelated, "the quotation is not in the source");
            }
        }
    }
    let hint = asked.hint.map(|bytes| source.within(bytes));
    let case = Case { source, quoted, hint, models };
    let claim = plain(asked.claim);
    if let Some(found) = [&claim, asked.claim].into_iter().find_map(|text| case.exact(&words(text)))
    {
        return found;
    } else if words(&claim).is_empty() {
        return Finding::default().saying(None, "the claim has no words");
    }
    let mut quotes = quotations(&claim).into_iter().filter(|quote| is_quotation(&words(quote)));
    if quotes.any(|quote| source.quoted(quote).is_none()) {
        let found = Finding::default();
        return found
            .settled(Support::Unrelated, "the words in quotation marks are not in the source");
    }

    let whole = case.weigh(&claim, 0.0);
    let parts = parts(&claim);
    if parts.len() == 1
        || (whole.is_settled && !parts.iter().all(|part| case.exact(&words(part)).is_some()))
    {
        return whole;
    }
    let found = Vec::from_iter(
        parts
            .iter()
            .map(|part| case.exact(&words(part)).unwrap_or_else(|| case.weigh(part, PART_SLACK))),
    );
    together(whole, &parts, found)
}

/// Every part must hold. So must the whole, which has what joins them, unless each part is a
/// sentence of the source.
fn together(mut whole: Finding, parts: &[String], found: Vec<Finding>) -> Finding {
    for at in found.iter().flat_map(|part| part.evidence.iter().take(2)) {
        whole.evidence.extend((!whole.evidence.contains(at)).then_some(at));
    }
    let is = |support| found.iter().any(|part| part.support == Some(support));
    let Some((text, worst)) = parts.iter().zip(&found).min_by_key(|(_, part)| part.support) else {
        return whole;
    };
    let reason = format!("for “{}”, {}", text.trim_end_matches('.'), worst.reason);
    whole.ceiling = found.iter().filter_map(|part| part.ceiling).min();
    match worst.support {
        Some(Support::Entails) if !found.iter().all(|part| part.is_settled) => whole,
        Some(Support::Entails) => whole.saying(worst.support, ""),
        Some(Support::Contradicts) => Finding { evidence: whole.evidence, reason, ..worst.clone() },
        Some(Support::Unrelated) if is(Support::Entails) || is(Support::Partial) => {
            whole.saying(Some(Support::Partial), reason)
        }
        support => whole.saying(support, reason),
    }
}

impl Case<'_> {
    fn exact(&self, claim: &[Word]) -> Option<Finding> {
        let cited =
            self.source.exactly(claim, self.quoted.as_ref()).filter(|_| !claim.is_empty())?;
        let found = Finding {
            evidence: cited.clone().collect(),
            cited,
            coverage: 1.0,
            ..Finding::default()
        };
        Some(found.settled(Support::Entails, ""))
    }

    /// The best of these, with each neighbour that is chosen too and adds a word of the claim.
    fn cited(&self, claim: &[Word], chosen: &[usize]) -> Range<usize> {
        let covers = |run: &Range<usize>| {
            coverage(claim, self.source.sentences[run.clone()].iter().flat_map(|one| &one.words))
        };
        let mut run = chosen[0]..chosen[0] + 1;
        for &at in &chosen[1..] {
            let wider = run.start.min(at)..run.end.max(at + 1);
            // A heading belongs with what follows it.
            let is_next = at == run.end && self.source.sentences[at].kind == Kind::Heading;
            if wider.len() == run.len() + 1 && !is_next && covers(&wider) > covers(&run) {
                run = wider;
            }
        }
        run
    }

    /// As many of these as the judge can read, the best first.
    fn fitting(&self, chosen: &[usize]) -> String {
        let readings = (1..=chosen.len()).rev().map(|count| self.source.reading(&chosen[..count]));
        readings
            .reduce(|long, short| if long.len() <= NARROW_BYTES { long } else { short })
            .unwrap_or_default()
    }

    /// A row that has the claim's figures is read alone, since the judge mixes it up with any others.
    fn narrowed(&self, claim: &[Word], chosen: &[usize]) -> String {
        let best = &self.source.sentences[chosen[0]];
        let figures = Vec::from_iter(claim.iter().filter(|word| word.is_figure()).cloned());
        let is_enough = best.kind == Kind::Row
            && coverage(&figures, &best.words) == 1.0
            && coverage(claim, &best.words) > PARTIAL_COVERAGE;
        self.fitting(if is_enough { &chosen[..1] } else { chosen })
    }

    /// With the neighbours and the opening lines, which say who "she" is and what year it is.
    fn widened(&self, Alignment { chosen, spare }: &Alignment) -> String {
        let (source, mut all) = (self.source, chosen.clone());
        let second = chosen.get(1).map_or(0, |at| at.saturating_sub(1));
        for at in [chosen[0].saturating_sub(1), chosen[0] + 1, 0, second, 1].iter().chain(spare) {
            if *at < source.sentences.len() && !all.contains(at) && all.len() < WIDE_SENTENCES {
                all.push(*at);
                if source.reading(&all).len() > WIDE_BYTES {
                    all.pop();
                }
            }
        }
        Some(source.reading(&all))
            .filter(|wide| wide.len() <= WIDE_BYTES)
            .unwrap_or_else(|| self.fitting(chosen))
    }

    /// `slack` is given to a part of a claim, which is read without the rest.
    fn weigh(&self, text: &str, slack: f32) -> Finding {
        let (source, claim) = (self.source, words(text));
        let mut aligned = source.align(
            text,
            &claim,
            self.quoted.as_ref().or(self.hint.as_ref()),
            self.models.nearness,
        );
        // What was quoted is what was cited, so it comes first.
        aligned
            .chosen
            .sort_by_key(|at| !self.quoted.as_ref().is_some_and(|quoted| quoted.contains(at)));
        let chosen = &aligned.chosen;
        if chosen.is_empty() {
            return Finding::default().settled(Support::Unrelated, "the source has no text");
        }
        let (evidence, narrow) = (words(&source.reading(chosen)), self.narrowed(&claim, chosen));
        let mut found = Finding {
            cited: self.cited(&claim, chosen),
            coverage: coverage(&claim, &evidence),
            evidence: chosen.clone(),
            ..Finding::default()
        };
        if !is_english(text) || !is_english(&narrow) {
            return found.saying(
                None,
                "the judge knows only English, and the words are not the source's own",
            );
        }
        let copied = source.copied(&claim, chosen);
        if let Some((at, Some(reason))) = copied {
            return Finding { cited: at..at + 1, ..found }.settled(Support::Contradicts, reason);
        }
        let absent =
            match source.flaw(&claim, &evidence).or_else(|| source.misbound(&claim, chosen)) {
                Some(Flaw::Differs(reason)) => return found.settled(Support::Contradicts, reason),
                Some(Flaw::Absent(reason)) => Some(reason),
                None => None,
            };
        found.ceiling = absent.as_ref().map(|_| Support::Partial);
        if text.len() > MAX_CLAIM_BYTES {
            return found.saying(None, "the claim is too long for the judge");
        }

        let wide = self.widened(&aligned);
        let is_missing = |word: &&Word| {
            (word.is_figure() || word.class == Class::Name)
                && evidence.iter().all(|own| own.key != word.key)
        };
        let shared = (found.coverage + coverage(&claim, &words(&wide))) / 2.0;
        let Some(relevance) = (self.models.relevance)(&narrow, text) else {
            return found.saying(None, "the judge could not run");
        };
        let by_words = WORDS_WEIGHT * (shared - 0.5)
            + RELEVANCE_WEIGHT * (relevance - USUAL_RELEVANCE)
            - MISSING_WEIGHT * claim.iter().filter(is_missing).take(2).count() as f32;
        // A copy has its original's words whatever it says, so there they count for little.
        let by_words = by_words.min(if copied.is_some() { COPY_CREDIT } else { CREDIT }) + slack;
        let Some((for_it, against_it)) =
            self.hear(text, [&narrow, &wide], by_words, absent.is_none())
        else {
            return found.saying(None, "the judge could not run");
        };
        let is_near = found.coverage >= PARTIAL_COVERAGE;
        let (support, reason) = match absent {
            _ if against_it > 0.0 && is_near => {
                (Support::Contradicts, "the source says otherwise".into())
            }
            None if for_it + by_words > 0.0 => (Support::Entails, String::new()),
            reason if is_near => {
                (Support::Partial, reason.unwrap_or("the source says only part of it".into()))
            }
            reason => (Support::Unrelated, reason.unwrap_or("the source does not say this".into())),
        };
        found.saying(Some(support), reason)
    }

    /// The judge's log-odds for the claim and against it. A close call is heard again on wider evidence.
    fn hear(
        &self,
        claim: &str,
        [narrow, wide]: [&str; 2],
        by_words: f32,
        may_pass: bool,
    ) -> Option<(f32, f32)> {
        let first = (self.models.judge)(narrow, claim)?;
        let is_close = may_pass && (first.for_it() + by_words).abs() <= CLOSE_CALL;
        let second = if is_close { (self.models.judge)(wide, claim)? } else { first };
        Some((
            (first.for_it() + second.for_it()) / 2.0,
            first.against_it().min(second.against_it()),
        ))
    }
}
