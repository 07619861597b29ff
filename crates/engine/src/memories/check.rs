//! Has the judge find a claim in its sources, and gives the words that it rests on.

use std::sync::Arc;

use vouchsafe_extract::Anchor;
use vouchsafe_grounding as grounding;

use crate::access::{AccessSet, Readable};
use crate::engine::blocking;
use crate::notes::{Pinned, Selected, Source};
use crate::verify::{Assertion, CheckKind, Cite, Inquiry, Phase, Report, Shelf, Support};
use crate::{Authority, Code, Engine, Error, ReasonCode, Result, Session};

/// A source, with the words that are said to bear the claim out, if any were named.
pub(super) struct Offered<'a> {
    pub(super) document: Readable<'a>,
    pub(super) words: Selected,
}

fn unsupported(why: &str) -> Error {
    let message = format!("the claim is not borne out: {why}");
    Error::refused(Code::ClaimUnsupported, message, ReasonCode::Mistake)
}

/// One source must say all of it, alone or with others, and none may say otherwise.
fn require_support(Report { claims, checks, .. }: &Report) -> Result<()> {
    let first = |support| claims.iter().position(|claim| claim.support == support);
    let contradicted = first(Some(Support::Contradicts));
    if contradicted.is_none() && first(Some(Support::Entails)).is_some() {
        return Ok(());
    }
    let at = contradicted.or(first(None)).or(first(Some(Support::Partial))).unwrap_or(0);
    let mut own = checks.iter().filter(|check| check.claim == Some(at));
    let check = own.find(|check| check.check != CheckKind::AiAccessBlocked);
    Err(unsupported(check.map_or("the source does not say this", |check| &check.reason))
        .with_help("keep closer to the source's words, or name the source that says it"))
}

impl Engine {
    /// The spans of a memory, with their anchors. Fails unless they bear the claim out.
    pub(super) async fn spans_for(
        &self,
        (session, access): (&Session, &Arc<AccessSet>),
        claim: &str,
        offered: &[Offered<'_>],
    ) -> Result<(Vec<Source>, Vec<Anchor>)> {
        let (mut shelf, mut given, mut cites) = (Shelf::default(), Vec::new(), Vec::new());
        for Offered { document, words } in offered {
            if document.entry().governance.authority_level == Authority::Deprecated {
                return Err(unsupported(&format!("{} is deprecated", document.name())));
            }
            let (text, words) = (shelf.text(self, *document).await?, words.clone());
            let range =
                blocking(move || words.is_given().then(|| words.points(&text)).transpose()).await?;
            let quotes = Vec::from_iter(range.iter().map(|(_, quote)| quote.clone()));
            cites.push(Cite { name: document.entry().id.to_string(), quotes, ..Cite::default() });
            given.push(range.map(|(range, _)| range));
        }
        let inquiry = Inquiry::of(vec![Assertion { text: claim.into(), cites }], claim.into());
        let inquiry = Inquiry { phases: vec![Phase::Support], ..inquiry };
        let mut examined = Box::pin(self.examine(session, access, &inquiry)).await?;
        require_support(&examined.report)?;

        let (mut sources, mut anchors, mut readings) = (Vec::new(), Vec::new(), Vec::new());
        let mut is_found_elsewhere = false;
        for (at, (Offered { document, .. }, given)) in offered.iter().zip(given).enumerate() {
            let supports = examined.report.claims[at].support == Some(Support::Entails);
            let mut ranges = examined.grounds.remove(&at).unwrap_or_default();
            let excerpt = shelf
                .excerpt(
                    self,
                    *document,
                    (&[], given.or(ranges.first().copied()).unwrap_or_default()[0]),
                )
                .await?;
            let sentences =
                |[start, end]: [usize; 2]| excerpt.source.within(&excerpt.bytes(&(start..end)));
            let reading = |ranges: &[[usize; 2]]| {
                excerpt.source.reading(&Vec::from_iter(ranges.iter().copied().flat_map(sentences)))
            };
            if let Some(own) = given {
                // A part of a sentence can stay while the rest takes it back, so the span is all of it.
                let whole = Some(sentences(own)).filter(|some| !some.is_empty());
                let [start, end] = whole.map_or(own, |whole| excerpt.place(&whole).1);
                let [start, end] = [start.min(own[0]), end.max(own[1])];
                is_found_elsewhere |=
                    supports && ranges.iter().any(|one| one[0] < start || end < one[1]);
                ranges = vec![[start, end]];
            } else if ranges.is_empty() {
                return Err(unsupported(&format!(
                    "{} has no words that bear on it",
                    document.name()
                )));
            } else if supports {
                let (source, cited) = (&excerpt.source, sentences(ranges[0]));
                let mut close = ranges.clone();
                close.retain(|&range| !source.is_stray(claim, &cited, &sentences(range)));
                if close.len() < ranges.len() && self.says(reading(&close), claim).await? {
                    ranges = close;
                }
            }
            readings.push(reading(&ranges));
            sources
                .extend(ranges.iter().map(|_| Source { supports, ..Pinned::of(*document).into() }));
            let text = shelf.text(self, *document).await?;
            let anchor =
                move |range| Selected { range: Some(range), ..Selected::default() }.anchor(&text);
            anchors.extend(
                blocking(move || ranges.into_iter().map(anchor).collect::<Result<Vec<_>>>())
                    .await?,
            );
        }
        // A memory goes stale by its spans, so what the rest of the document says cannot carry it.
        if is_found_elsewhere && !self.says(readings.join("\n\n"), claim).await? {
            return Err(unsupported("the document says it, but not in the words that were named")
                .with_help("name other words, or none, and the judge will find them"));
        }
        Ok((sources, anchors))
    }

    async fn says(&self, spans: String, claim: &str) -> Result<bool> {
        let found = self.judging(vec![(claim.to_owned(), spans)], |(claim, spans), models| {
            let asked = grounding::Asked { claim, ..Default::default() };
            grounding::check(asked, &grounding::Source::new("", spans.clone(), false), models)
                .support
        });
        Ok(found.await? == [Some(grounding::Support::Entails)])
    }
}
