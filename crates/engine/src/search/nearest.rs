//! A search that the engine makes for itself. Its caller records whatever leaves.

use std::ops::Range;
use std::sync::Arc;

use vouchsafe_index::Query;

use super::retrieve::retrieve;
use super::{GapReason, SearchRequest};
use crate::access::AccessSet;
use crate::engine::blocking;
use crate::{DocumentId, Engine, Result};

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
        access: &Arc<AccessSet>,
        request: SearchRequest,
    ) -> Result<Nearest> {
        let (snapshot, count) = (self.snapshot().await?, request.limit.unwrap_or(1) as usize);
        let (models, access) = (Arc::clone(&self.models), Arc::clone(access));
        let found = blocking(move || {
            retrieve(access, &snapshot, &models, &request, &mut Query::parse(&request.query))
        })
        .await?;
        let (_, page) = found.ranking.page(None, count);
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
