//! A search that the engine makes for itself. Its caller records whatever leaves.

use std::ops::Range;
use std::sync::Arc;

use super::{GapReason, SearchRequest};
use crate::access::AccessSet;
use crate::engine::blocking;
use crate::{DocumentId, Engine, Result, Session};

#[derive(Default)]
pub(crate) struct Nearest {
    /// Each document at its best passage, in code points. The best comes first.
    pub(crate) passages: Vec<(DocumentId, Range<usize>)>,
    /// Some readable document was not searched at all.
    pub(crate) has_gap: bool,
}

impl Engine {
    pub(crate) async fn nearest(
        &self,
        (access, session): (&Arc<AccessSet>, &Session),
        request: SearchRequest,
    ) -> Result<Nearest> {
        let (snapshot, count) = (self.snapshot().await?, request.limit.unwrap_or(1) as usize);
        let (engine, access, session) = (self.clone(), Arc::clone(access), session.clone());
        let found =
            blocking(move || engine.retrieve((access, &session), &snapshot, &request)).await?;
        let page = found.ranking.page(0, count);
        let Some(best) = self.best_passages(&found, &page).await? else {
            return Ok(Nearest { has_gap: true, ..Nearest::default() });
        };
        let passages = best.into_iter().map(|(document, passage)| {
            (document.entry().id.clone(), passage.range[0] as usize..passage.range[1] as usize)
        });
        let has_gap = found.gaps.iter().any(|gap| gap.reason == GapReason::NotIndexed);
        Ok(Nearest { passages: passages.collect(), has_gap })
    }
}
