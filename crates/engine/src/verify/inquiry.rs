//! The claims that are to be checked, and the state of a check in progress.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use vouchsafe_grounding::{Finding, claims_in, markers_in};

use super::{Check, CheckKind, CheckedClaim, Excerpt, Phase, Report, Shelf, Support};
use crate::access::{AccessSet, Readable};
use crate::audit::Event;
use crate::notes::Pinned;
use crate::{DocumentId, Engine, Session};

pub(crate) struct Inquiry {
    pub(crate) assertions: Vec<Assertion>,
    /// All that the answer says, for the ten-word check.
    pub(crate) text: String,
    pub(crate) question: Option<String>,
    pub(crate) phases: Vec<Phase>,
    /// What our own answerer was given, each with its name. It is empty for anyone else's answer.
    pub(crate) given: Vec<(String, Pinned)>,
}

pub(crate) struct Assertion {
    pub(crate) text: String,
    pub(crate) cites: Vec<Cite>,
}

#[derive(Clone, Default)]
pub(crate) struct Cite {
    pub(crate) name: String,
    pub(crate) version: Option<u32>,
    pub(crate) quotes: Vec<String>,
    pub(crate) marker: Option<usize>,
}

impl Inquiry {
    pub(crate) fn of(assertions: Vec<Assertion>, text: String) -> Self {
        Self { assertions, text, question: None, phases: Phase::ALL.into(), given: Vec::new() }
    }
}

impl Assertion {
    /// `bound` has the citations that a provider tied to stretches of the answer's bytes.
    pub(crate) fn all_in(answer: &str, bound: &[(Range<usize>, Cite)]) -> Vec<Self> {
        let markers = markers_in(answer);
        let assertions = claims_in(answer).into_iter().map(|claim| {
            let overlaps = |(bytes, _): &&(Range<usize>, Cite)| {
                bytes.start < claim.bytes.end && claim.bytes.start < bytes.end
            };
            let marked = claim.markers.iter().map(|marker| Cite {
                name: marker.name.clone(),
                marker: markers
                    .binary_search_by_key(&marker.bytes.start, |one| one.bytes.start)
                    .ok(),
                ..Cite::default()
            });
            let mut cites = Vec::<Cite>::new();
            for cite in marked.chain(bound.iter().filter(overlaps).map(|(_, cite)| cite.clone())) {
                match cites.iter_mut().find(|known| known.name == cite.name) {
                    Some(known) => known.quotes.extend(cite.quotes),
                    None => cites.push(cite),
                }
            }
            Self { text: claim.text, cites }
        });
        assertions.collect()
    }
}

impl Report {
    /// The claims as they were cited, so that a renamed source is still the same one.
    pub(crate) fn assertions(&self) -> Vec<Assertion> {
        let groups =
            self.claims.chunk_by(|a, b| a.text == b.text && a.document_id != b.document_id);
        let assertions = groups.map(|group| {
            let cited = group.iter().filter(|claim| claim.support != Some(Support::Uncited));
            let cites = cited.map(|claim| Cite {
                name: claim.document_id.as_ref().map(ToString::to_string).unwrap_or_default(),
                version: claim.cited_version.or(claim.version),
                quotes: claim.misquoted.clone(),
                marker: claim.marker,
            });
            Assertion { text: group[0].text.clone(), cites: cites.collect() }
        });
        assertions.collect()
    }
}

/// One claim and one document that it cites, which the session reads.
pub(super) struct Row<'a> {
    /// Its place among the report's claims.
    pub(super) claim: usize,
    pub(super) assertion: usize,
    pub(super) document: Readable<'a>,
    pub(super) quotes: Vec<String>,
    pub(super) excerpt: Arc<Excerpt>,
    /// The passage that is nearest in meaning, in the excerpt's bytes.
    pub(super) hint: Option<Range<usize>>,
    pub(super) finding: Finding,
}

pub(super) struct Examination<'a> {
    pub(super) engine: &'a Engine,
    pub(super) session: &'a Session,
    pub(super) access: &'a Arc<AccessSet>,
    pub(super) shelf: Shelf,
    pub(super) claims: Vec<CheckedClaim>,
    pub(super) checks: Vec<Check>,
    /// Every document that the report tells of, and whether by more than its name.
    pub(super) named: BTreeMap<DocumentId, (Readable<'a>, bool)>,
    pub(super) denials: Vec<Event>,
    pub(super) grounds: BTreeMap<usize, Vec<[usize; 2]>>,
}

pub(crate) struct Examined<'a> {
    pub(crate) report: Report,
    pub(crate) named: Vec<(Readable<'a>, bool)>,
    /// One for each citation of something that the session does not read.
    pub(crate) denials: Vec<Event>,
    /// By claim: the ranges of the sentences that it rests on.
    pub(crate) grounds: BTreeMap<usize, Vec<[usize; 2]>>,
}

impl<'a> Examination<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        session: &'a Session,
        access: &'a Arc<AccessSet>,
    ) -> Self {
        let (shelf, claims, checks, named, denials, grounds) = Default::default();
        Self { engine, session, access, shelf, claims, checks, named, denials, grounds }
    }

    pub(super) fn fail(&mut self, check: CheckKind, claim: usize, reason: impl Into<String>) {
        self.checks.push(Check::new(check, Some(claim), reason));
    }

    pub(super) fn name(&mut self, document: Readable<'a>, is_cited: bool) {
        self.named.entry(document.entry().id.clone()).or_insert((document, false)).1 |= is_cited;
    }

    pub(super) fn finish(self) -> Examined<'a> {
        let named = self.named.into_values().collect();
        Examined {
            report: Report::new(self.claims, self.checks),
            named,
            denials: self.denials,
            grounds: self.grounds,
        }
    }
}

impl Examined<'_> {
    /// Adds the documents to an event.
    pub(crate) fn describe(&self, event: Event) -> Event {
        let named = self.named.iter();
        event
            .about(named.map(
                |&(document, is_cited)| {
                    if is_cited { document.resource() } else { document.listed() }
                },
            ))
            .detail("verdict", self.report.verdict.as_str())
    }
}
