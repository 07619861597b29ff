//! Whether each source says what is claimed of it.

use std::sync::Arc;

use vouchsafe_grounding::{Asked, Finding, Models, Source, Support, check};
use vouchsafe_models::Pace;

use super::inquiry::{Examination, Row};
use super::permission::Found;
use super::{CheckKind, Inquiry};
use crate::engine::blocking;
use crate::search::{Scope, SearchRequest};
use crate::{AiAccess, Engine, Error, Result};

/// In a shorter text every sentence is compared by meaning, and the index has nothing to add.
const SEARCHED_BYTES: usize = 1500;
/// A source that has this share of a sentence's words is taken to do its part.
pub(super) const A_PART: f32 = 0.25;

impl Engine {
    /// Runs `work` on each item, on threads that give way to searches.
    pub(crate) async fn judging<I: Send + Sync + 'static, T: Send + Sync + 'static>(
        &self,
        items: Vec<I>,
        work: impl Fn(&I, Models) -> T + Send + Sync + 'static,
    ) -> Result<Vec<T>> {
        if items.is_empty() {
            return Ok(Vec::new());
        }
        let turn = Arc::clone(&self.judge_turns).acquire_owned().await;
        let (turn, models) =
            (turn.map_err(|error| Error::Internal(error.to_string()))?, Arc::clone(&self.models));
        blocking(move || {
            let _turn = turn;
            models.judging(Pace::Polite, &items, work)
        })
        .await
    }
}

impl<'a> Examination<'a> {
    pub(super) async fn read_sources(&mut self, found: Vec<Found<'a>>) -> Result<Vec<Row<'a>>> {
        let mut rows = Vec::new();
        for Found { claim, assertion, document, quotes } in found {
            let (text, mut near) = (self.claims[claim].text.as_str(), None);
            if self.shelf.text(self.engine, document).await?.len() > SEARCHED_BYTES {
                let mut search = SearchRequest::for_sentence(text, 1, &self.engine.settings.limits);
                search.scope = Some(Scope::Document(document.entry().id.to_string()));
                near = self
                    .engine
                    .nearest((self.access, self.session), search)
                    .await?
                    .passages
                    .pop()
                    .map(|(_, range)| range);
            }
            let words = Vec::from_iter(quotes.iter().map(String::as_str).chain([text]));
            let around = (&words[..], near.as_ref().map_or(0, |range| range.start));
            let excerpt = self.shelf.excerpt(self.engine, document, around).await?;
            let hint = near.map(|range| excerpt.bytes(&range));
            rows.push(Row {
                claim,
                assertion,
                document,
                quotes,
                excerpt,
                hint,
                finding: Finding::default(),
            });
        }
        Ok(rows)
    }

    /// Without `is_judged`, it only finds the evidence.
    pub(super) async fn find_support(&self, rows: &mut [Row<'a>], is_judged: bool) -> Result<()> {
        let cases = rows.iter().map(|row| {
            (
                self.claims[row.claim].text.clone(),
                row.quotes.clone(),
                row.hint.clone(),
                Arc::clone(&row.excerpt),
            )
        });
        let findings =
            self.engine.judging(cases.collect(), move |(claim, quotes, hint, excerpt), models| {
                let asked = Asked { claim, quotes, hint: hint.as_ref() };
                let unjudged = Models { nearness: models.nearness, ..Models::NONE };
                check(asked, &excerpt.source, if is_judged { models } else { unjudged })
            });
        for (row, finding) in rows.iter_mut().zip(findings.await?) {
            row.finding = finding;
        }
        if is_judged { self.read_together(rows).await } else { Ok(()) }
    }

    /// A sentence that cites several documents may rest on all of them, and on none alone.
    async fn read_together(&self, rows: &mut [Row<'a>]) -> Result<()> {
        let does_its_part = |row: &Row| {
            let is_short =
                matches!(row.finding.support, Some(Support::Partial | Support::Unrelated));
            is_short && !row.finding.is_settled && row.finding.coverage >= A_PART
        };
        let groups = rows.chunk_by_mut(|a, b| a.assertion == b.assertion);
        let groups = Vec::from_iter(
            groups.filter(|group| group.len() > 1 && group.iter().any(does_its_part)),
        );
        let cases = groups.iter().map(|group| {
            let evidence = |row: &Row| row.excerpt.source.reading(&row.finding.evidence);
            (
                self.claims[group[0].claim].text.clone(),
                Vec::from_iter(group.iter().map(evidence)).join("\n\n"),
            )
        });
        let joint = self.engine.judging(Vec::from_iter(cases), |(claim, evidence), models| {
            let source = Source::new("", evidence.clone(), false);
            check(Asked { claim, ..Asked::default() }, &source, models).support
        });
        for (group, joint) in groups.into_iter().zip(joint.await?) {
            for row in
                group.iter_mut().filter(|row| joint == Some(Support::Entails) && does_its_part(row))
            {
                (row.finding.support, row.finding.ceiling) = (joint, None);
            }
        }
        Ok(())
    }

    /// Puts each finding in its claim.
    pub(super) fn report_support(&mut self, rows: &[Row<'a>], inquiry: &Inquiry) {
        let mut allowance = self.session.limits(self.access.directory()).most_chars();
        for Row { claim, document, excerpt, finding, quotes, .. } in rows {
            let own = &mut self.claims[*claim];
            let grounds = finding.grounds(&own.text, &excerpt.source);
            self.grounds.insert(*claim, grounds.iter().map(|run| excerpt.place(run).1).collect());
            let is_quotable = document.entry().governance.ai_access == AiAccess::Full;
            if finding.cited.is_empty() && is_quotable {
                own.misquoted = quotes
                    .iter()
                    .filter(|quote| excerpt.source.quoted(quote).is_none())
                    .cloned()
                    .collect();
            } else if !finding.cited.is_empty() {
                let (text, range) = excerpt.place(&finding.cited);
                let left = allowance.checked_sub(range[1] - range[0]).filter(|_| is_quotable);
                (own.range, own.cited_text) = (Some(range), left.map(|_| text.into()));
                allowance = left.unwrap_or(allowance);
            }
            if !inquiry.phases.contains(&super::Phase::Support) {
                continue;
            }
            own.support = finding.support.map(Into::into);
            let check = match finding.support {
                Some(Support::Entails) => continue,
                Some(Support::Partial) => CheckKind::CitationPartial,
                Some(Support::Contradicts | Support::Unrelated) => CheckKind::CitationUnsupported,
                None => CheckKind::NotChecked,
            };
            // A reason may quote the source.
            let is_told = is_quotable || finding.support.is_none();
            self.fail(
                check,
                *claim,
                if is_told {
                    &finding.reason
                } else {
                    "the source does not say this, or not all of it"
                },
            );
        }
    }
}
