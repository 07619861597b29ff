//! Whether another document says otherwise than the cited words.

use std::collections::HashSet;

use vouchsafe_grounding::Support;

use super::inquiry::{Examination, Row};
use super::{Check, CheckKind};
use crate::access::Readable;
use crate::contradictions::{Candidate, DetectedBy, Finder, Record, Side, may_conflict};
use crate::search::SearchRequest;
use crate::{Authority, Rendition, Result};

const PASSAGES: u32 = 5;

/// A draft does not cast doubt on a canonical document.
fn counts_against(other: Readable, cited: Readable) -> bool {
    let level = |document: Readable| document.entry().governance.authority_level;
    may_conflict(cited.access().directory(), [cited.entry(), other.entry()])
        && (level(other), level(cited)) != (Authority::Draft, Authority::Canonical)
        && !other.is_only_a_reference()
}

impl<'a> Examination<'a> {
    /// Judges the cited sentences against those on the same subject in the five best passages, for
    /// the claim and for the question, and records what it finds.
    pub(super) async fn find_conflicts(
        &mut self,
        rows: &[Row<'a>],
        question: Option<&str>,
    ) -> Result<()> {
        let (engine, access) = (self.engine, self.access);
        // One more, since the cited document is among them.
        let search =
            |text: &str| SearchRequest::for_sentence(text, PASSAGES + 1, &engine.settings.limits);
        let for_question = match question {
            Some(question) => {
                engine.nearest((access, self.session), search(question)).await?.passages
            }
            None => Vec::new(),
        };
        let (mut candidates, mut about, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let stands = |row: &&Row| {
            !matches!(row.finding.support, Some(Support::Contradicts | Support::Unrelated))
        };
        for row in rows.iter().filter(stands) {
            let found = engine
                .nearest((access, self.session), search(&self.claims[row.claim].text))
                .await?;
            if found.has_gap {
                let reason = "another document may say otherwise: some are still being indexed";
                self.fail(CheckKind::NotChecked, row.claim, reason);
            }
            let cited = Vec::from_iter(
                row.finding.cited.clone().filter_map(|at| row.excerpt.source.statement(at)),
            );
            for (id, range) in found.passages.iter().chain(&for_question) {
                let other = access.document(id.as_str())?;
                if !counts_against(other, row.document) {
                    continue;
                }
                let excerpt = self.shelf.excerpt(engine, other, (&[], range.start)).await?;
                for theirs in excerpt.source.statements() {
                    for own in cited.iter().filter(|own| own.may_contradict(&theirs)) {
                        let sides = [
                            (row.document.entry(), &*row.excerpt, own),
                            (other.entry(), &*excerpt, &theirs),
                        ];
                        let candidate = Candidate::new(sides.map(|(entry, excerpt, one)| {
                            (
                                Side::of(entry, excerpt, &(one.at..one.at + 1)),
                                one.clone(),
                                entry.resource(),
                            )
                        }));
                        if seen.insert((row.claim, candidate.pair)) {
                            about.push((row.claim, row.document, other));
                            candidates.push(candidate);
                        }
                    }
                }
            }
        }

        // A record is for those who read both in full. What is found in a copy, or by an outsider,
        // is told and not kept.
        let (mut shared, mut own) = (Vec::new(), Vec::new());
        for (candidate, (claim, cited, other)) in candidates.into_iter().zip(about) {
            let is_full =
                [cited, other].iter().all(|document| document.rendition() == Rendition::Full);
            if is_full && !access.is_outside() {
                shared.push((candidate, claim))
            } else {
                own.push((candidate, (claim, other)))
            }
        }
        let (shared, claims): (Vec<_>, Vec<_>) = shared.into_iter().unzip();
        let judged = engine.judge_and_record(shared, Finder::Validator(self.session)).await?;
        let mut unjudged = Vec::from_iter(
            claims.into_iter().zip(judged).filter(|(_, one)| one.is_none()).map(|(claim, _)| claim),
        );
        let (own, about): (Vec<_>, Vec<_>) = own.into_iter().unzip();
        for ((claim, other), verdict) in
            about.into_iter().zip(engine.judging(own, Candidate::judge).await?)
        {
            unjudged.extend(verdict.is_none().then_some(claim));
            if verdict == Some(true) {
                self.name(other, false);
                self.fail(
                    CheckKind::ContradictingSource,
                    claim,
                    format!("{} says otherwise", other.name()),
                );
            }
        }
        unjudged.sort_unstable();
        unjudged.dedup();
        for claim in unjudged {
            self.fail(
                CheckKind::NotChecked,
                claim,
                "another document may say otherwise: the judge could not run",
            );
        }
        Ok(())
    }

    /// What has been recorded about the cited words, by whomever. No link gives that.
    pub(super) async fn check_recorded(
        &mut self,
        claim: usize,
        document: Readable<'a>,
    ) -> Result<()> {
        let (access, own) = (self.access, &self.claims[claim]);
        let stands =
            !matches!(own.support, Some(super::Support::Contradicts | super::Support::Unrelated));
        let Some([start, end]) = own.range.filter(|_| {
            stands && !access.is_outside() && own.version == Some(document.entry().version)
        }) else {
            return Ok(());
        };
        for record in Record::about(self.engine, &document.entry().id).await? {
            let Some(mut sides) = record.sides_for(self.engine, access, &mut self.shelf).await?
            else {
                continue;
            };
            sides.sort_by_key(|(side, _)| side.slot() != document.slot());
            let [(_, [from, to]), (other, _)] = sides;
            let choice =
                record.content.resolution.as_ref().map(|resolution| resolution.canonical.as_ref());
            let has_lost = choice == Some(Some(&other.entry().id));
            if from >= end
                || to <= start
                || !counts_against(other, document)
                || (choice.is_some() && !has_lost)
            {
                continue;
            }
            self.name(other, false);
            let chosen = match record.content.detected_by {
                _ if has_lost => ", and was chosen over this source",
                DetectedBy::User => ", by a report that nobody has settled yet",
                _ => "",
            };
            let check = Check::new(
                CheckKind::ContradictingSource,
                Some(claim),
                format!("{} says otherwise{chosen}", other.name()),
            );
            self.checks.push(Check {
                contradiction_id: Some(record.id),
                ..check.suggesting(has_lost.then_some(other))
            });
        }
        Ok(())
    }
}
