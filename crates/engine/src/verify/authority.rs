//! Whether a canonical document says what a lesser one is cited for.

use std::sync::Arc;

use vouchsafe_grounding::{Asked, Kind, Support, check};

use super::inquiry::{Examination, Row};
use super::{Check, CheckKind};
use crate::contradictions::is_in_use;
use crate::search::{Filters, SearchRequest};
use crate::{Authority, Result};

/// The judge is spared a document that has less than this share of the claim's words.
const ON_THE_SUBJECT: f32 = 0.35;
/// With this share in one sentence, and a word in its title, it is the document to cite even if it
/// does not say all of it.
const SAME_SUBJECT: f32 = 0.6;

impl<'a> Examination<'a> {
    pub(super) async fn check_authority(
        &mut self,
        rows: &[Row<'a>],
        is_own_answer: bool,
    ) -> Result<()> {
        let is_canonical =
            |row: &Row| row.document.entry().governance.authority_level == Authority::Canonical;
        // A step belongs to its procedure, whatever other page has the same one.
        let is_step = |row: &Row| {
            let cited = &row.excerpt.source.sentences[row.finding.cited.clone()];
            cited.first().is_some_and(|sentence| matches!(sentence.kind, Kind::Step | Kind::Code))
        };
        let (access, mut rivals, mut cases) = (self.access, Vec::new(), Vec::new());
        for group in rows
            .chunk_by(|a, b| a.assertion == b.assertion)
            .filter(|group| !group.iter().any(|row| is_canonical(row) || is_step(row)))
        {
            let (claim, text) = (group[0].claim, self.claims[group[0].claim].text.clone());
            let mut search = SearchRequest::for_sentence(&text, 2, &self.engine.settings.limits);
            search.filters =
                Some(Filters { authority: vec![Authority::Canonical], ..Filters::default() });
            search.is_for_answer = is_own_answer;
            let found = self.engine.nearest((access, self.session), search).await?;
            if found.has_gap {
                self.fail(
                    CheckKind::NotChecked,
                    claim,
                    "a canonical source may exist: some documents are still being indexed",
                );
            }
            for (id, range) in found.passages {
                let document = access.document(id.as_str())?;
                if is_in_use(document.entry()) && document.may_inform_answers() {
                    let excerpt =
                        self.shelf.excerpt(self.engine, document, (&[], range.start)).await?;
                    cases.push((text.clone(), excerpt.bytes(&range), Arc::clone(&excerpt)));
                    rivals.push((claim, document));
                }
            }
        }
        let says_it = self.engine.judging(cases, |(claim, hint, excerpt), models| {
            let share = excerpt.source.best_for(claim).map_or(0.0, |(_, share)| share);
            if share < ON_THE_SUBJECT {
                return Some(false);
            }
            let found =
                check(Asked { claim, quotes: &[], hint: Some(hint) }, &excerpt.source, models);
            let is_close = share >= SAME_SUBJECT
                && found.ceiling.is_none()
                && excerpt.source.in_title(claim) > 0.0;
            found.support.map(|support| {
                support == Support::Entails || (support == Support::Partial && is_close)
            })
        });
        let mut done = None;
        for ((claim, document), says_it) in rivals.into_iter().zip(says_it.await?) {
            if done == Some(claim) || says_it == Some(false) {
                continue;
            }
            done = Some(claim);
            if says_it.is_none() {
                self.fail(
                    CheckKind::NotChecked,
                    claim,
                    "a canonical source may say this too: the judge could not tell",
                );
                continue;
            }
            self.name(document, false);
            let check = Check::new(
                CheckKind::BetterSourceExists,
                Some(claim),
                "a canonical document covers this",
            );
            self.checks.push(check.suggesting(Some(document)));
        }
        Ok(())
    }
}
