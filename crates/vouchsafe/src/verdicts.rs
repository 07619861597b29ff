//! A verdict in words, for the command line, MCP and the web app.

use vouchsafe_engine::answer::Answer;
use vouchsafe_engine::plain_text;
use vouchsafe_engine::verify::{Check, CheckKind, CheckedClaim, Report, Verdict};

use crate::phrases::one_line;
use crate::trust_words::reused;

pub(crate) fn headline(report: &Report) -> &'static str {
    match (report.verdict, report.checks.first().map(|check| check.check)) {
        (Verdict::Ok, _) if report.can_be_canonical => "Verified against canonical sources",
        (Verdict::Ok, _) => "Verified",
        (Verdict::Warning, Some(CheckKind::NotChecked)) => "Not fully checked",
        (Verdict::Warning, _) => "Check this before you rely on it",
        (Verdict::Error, Some(CheckKind::ContradictingSource)) => "The documents disagree",
        (Verdict::Error, _) => "Do not use this answer",
    }
}

pub(crate) fn label(check: &CheckKind) -> &'static str {
    match check {
        CheckKind::PermissionViolation => "No longer yours to read",
        CheckKind::AiAccessBlocked => "Closed to AI answers",
        CheckKind::CitationUnsupported => "Not supported",
        CheckKind::SourceDeprecated => "Deprecated source",
        CheckKind::ContradictingSource => "Contradicted",
        CheckKind::CitationPartial => "Partly supported",
        CheckKind::ClaimUncited => "No citation",
        CheckKind::NotChecked => "Not checked",
        CheckKind::SourceChanged => "Source changed",
        CheckKind::SourceStale => "Expired source",
        CheckKind::SourceOverdue => "Review overdue",
        CheckKind::SourceDraft => "Draft source",
        CheckKind::SourceNotInForce => "Source not in force",
        CheckKind::BetterSourceExists => "Better source",
    }
}

/// Each check with the numbers of its claims. What holds for a source as a whole is said once.
pub(crate) fn findings(report: &Report) -> Vec<(&Check, Vec<usize>)> {
    use CheckKind::*;
    let source = |check: &Check| report.claims.get(check.claim?)?.document_id.as_ref();
    let mut all = Vec::<(&Check, Vec<usize>)>::new();
    for check in &report.checks {
        let is_of_source = matches!(
            check.check,
            SourceDeprecated
                | SourceChanged
                | SourceStale
                | SourceOverdue
                | SourceDraft
                | SourceNotInForce
        );
        let number = check.claim.map(|at| at + 1);
        let is_same =
            |known: &Check| known.reason == check.reason && source(known) == source(check);
        match all.iter_mut().find(|(known, _)| is_of_source && is_same(known)) {
            Some((_, numbers)) => numbers.extend(number),
            None => all.push((check, number.into_iter().collect())),
        }
    }
    all
}

pub(crate) fn numbered(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    });
    Vec::from_iter(runs).join(", ")
}

fn check((check, numbers): &(&Check, Vec<usize>)) -> String {
    let all = (numbers.len() > 1).then(|| format!(" (claims {})", numbered(numbers)));
    let instead = check.suggested_document.as_ref().map(|name| format!("; see {name}"));
    let id = check.contradiction_id.as_ref().map(|id| format!(" ({id})"));
    format!(
        "{} {}: {}{}{}",
        check.verdict,
        check.check,
        check.reason,
        instead.unwrap_or_default(),
        id.or(all).unwrap_or_default()
    )
}

fn source(claim: &CheckedClaim) -> Option<String> {
    let level = claim.governance.as_ref()?.authority_level;
    Some(format!("{}, version {} [{level}]", claim.document.as_ref()?, claim.version?))
}

/// The claims, each with its source and checks. Only a claim's first line is at the margin, so no
/// text can pass for a verdict.
fn listed(report: &Report, with_those_that_pass: bool) -> Vec<String> {
    let (mut lines, findings) = (Vec::new(), findings(report));
    let of = |claim| findings.iter().filter(move |(check, _)| check.claim == claim);
    for (at, claim) in report.claims.iter().enumerate() {
        let own = Vec::from_iter(of(Some(at)));
        if with_those_that_pass || !own.is_empty() {
            lines.push(format!(
                "{}. [{}] {}",
                at + 1,
                claim.support.map_or("not checked", |support| support.as_str()),
                claim.text
            ));
            let words = claim
                .cited_text
                .as_ref()
                .filter(|words| {
                    plain_text(words).split_whitespace().ne(claim.text.split_whitespace())
                })
                .map(|words| format!("“{words}”"));
            let below = source(claim).into_iter().chain(words).chain(own.into_iter().map(check));
            lines.extend(
                below.map(|line| {
                    format!("   {}", Vec::from_iter(line.split_whitespace()).join(" "))
                }),
            );
        }
    }
    lines.extend(of(None).map(check));
    lines.iter().map(|line| one_line(line)).collect()
}

pub(crate) fn verdict(report: &Report) -> String {
    format!("Verdict: {}. {}.", report.verdict, headline(report))
}

pub(crate) fn claims(report: &Report) -> String {
    listed(report, true).join("\n")
}

/// What follows an answer's text: where it is reused from, its notes, and the claims that did not pass.
pub(crate) fn afterword(answer: &Answer) -> Vec<String> {
    let notes = answer.notes.iter().map(|note| one_line(&format!("Note: {note}")));
    answer.reused.iter().map(reused).chain(notes).chain(listed(&answer.report, false)).collect()
}
