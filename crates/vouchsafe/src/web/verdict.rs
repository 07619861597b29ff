//! An answer with its citation chips and its trust banner. The text is never read as markup.

use askama::Template;
use vouchsafe_engine::verify::{Check, CheckKind, CheckedClaim, Report, Verdict, markers_in};

use super::labels::Badge;
use super::urls;
use crate::phrases::capitalised;
use crate::verdicts::{findings, headline, label, numbered};

#[derive(Template)]
#[template(path = "parts/verdict.html")]
pub(super) struct Checked<'a> {
    report: &'a Report,
    /// Each run of text, and the claim that the marker after it stands for.
    pieces: Vec<(&'a str, Option<usize>)>,
    /// Our own words that there is no answer need no banner.
    has_banner: bool,
    /// Where a recipient's pages start. It is empty in the app.
    base: &'a str,
}

fn tone(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Ok => "good",
        Verdict::Warning => "warn",
        Verdict::Error => "bad",
    }
}

fn address(claim: &CheckedClaim) -> Option<String> {
    Some(urls::cited(claim.document_id.as_ref()?, claim.version?, claim.range))
}

impl<'a> Checked<'a> {
    pub(super) fn new(text: &'a str, report: &'a Report, is_answer: bool) -> Self {
        let (mut pieces, mut done) = (Vec::new(), 0);
        for (number, marker) in markers_in(text).into_iter().enumerate() {
            let claim = report.claims.iter().position(|claim| claim.marker == Some(number));
            pieces.push((text[done..marker.bytes.start].trim_end_matches(' '), claim));
            done = marker.bytes.end;
        }
        pieces.push((&text[done..], None));
        if is_answer && report.checks.iter().any(|check| check.check == CheckKind::AiAccessBlocked)
        {
            pieces.clear();
        }
        Self { report, pieces, has_banner: is_answer || report.verdict == Verdict::Error, base: "" }
    }

    pub(super) fn under(self, base: &'a str) -> Self {
        Self { base, ..self }
    }

    /// That of the gravest check on any claim that shares this one's marker.
    fn tone_of(&self, at: &usize) -> &'static str {
        let claims = &self.report.claims;
        let shares = |other: usize| {
            other == *at
                || (claims[other].marker.is_some() && claims[other].marker == claims[*at].marker)
        };
        let own = self.report.checks.iter().filter(|check| check.claim.is_some_and(shares));
        own.map(|check| check.verdict).max().map_or("plain", |verdict| tone(&verdict))
    }

    fn repeats_source(&self, at: &usize) -> bool {
        let claims = &self.report.claims;
        at.checked_sub(1)
            .is_some_and(|before| claims[before].document_id == claims[*at].document_id)
    }

    fn has_sources(&self) -> bool {
        self.report.claims.iter().any(|claim| claim.document.is_some())
    }

    fn claim_of(&self, check: &Check) -> Option<&CheckedClaim> {
        self.report.claims.get(check.claim?)
    }

    /// What to do about a check: each an address and its words.
    fn actions(&self, check: &Check) -> Vec<(String, String)> {
        let better = check.suggested_document_id.as_ref().zip(check.suggested_document.as_ref());
        let better = better.map(|(id, name)| (format!("/read/{id}"), format!("Open {name}")));
        let both = check
            .contradiction_id
            .as_ref()
            .map(|id| (format!("/contradictions/{id}"), "See both sides".into()));
        let needs_review = self.base.is_empty()
            && matches!(check.check, CheckKind::SourceStale | CheckKind::SourceOverdue);
        let words = if needs_review { "Open it for review" } else { "Open the citation" };
        let cited = self.claim_of(check).and_then(|claim| Some((address(claim)?, words.into())));
        both.into_iter().chain(better).chain(cited).collect()
    }
}
