//! The catalog's part for feedback and official answers, which every search consults.

use std::collections::BTreeMap;
use std::sync::Arc;

use sqlx::AnyConnection;

use super::{AccessSet, Readable, Relation, Rendition};
use crate::db::feed::Window;
use crate::feedback::Signal;
use crate::official::Heading;
use crate::{AnswerId, FeedbackId, Result};

#[derive(Clone, Default)]
pub(super) struct Reactions {
    pub(super) signals: Arc<BTreeMap<FeedbackId, Arc<Signal>>>,
    officials: Arc<BTreeMap<AnswerId, Arc<Heading>>>,
}

impl Reactions {
    pub(super) async fn load(
        &mut self,
        connection: &mut AnyConnection,
        window: &Window,
    ) -> Result<()> {
        let has = |prefix| window.items.iter().any(|id| id.starts_with(prefix));
        if has(FeedbackId::PREFIX) {
            let loaded = Signal::changed_in(connection, window).await?;
            let all = Arc::make_mut(&mut self.signals);
            window.items.iter().for_each(|id| drop(all.remove(id.as_str())));
            all.extend(loaded.into_iter().map(|one| (one.id.clone(), one.into())));
        }
        if has(AnswerId::PREFIX) {
            let loaded = Heading::changed_in(connection, window).await?;
            let all = Arc::make_mut(&mut self.officials);
            window.items.iter().for_each(|id| drop(all.remove(id.as_str())));
            all.extend(loaded.into_iter().map(|one| (one.id.clone(), one.into())));
        }
        Ok(())
    }
}

impl AccessSet {
    /// The approved answers whose every source the session reads in full, and `keep` admits. In a
    /// matter, its own papers answer, and not what holds in general.
    pub(crate) fn officials(&self, keep: impl Fn(Readable) -> bool) -> Vec<&Heading> {
        let serves = |document: Readable| {
            document.rendition() == Rendition::Full
                && matches!(self.relation(document.slot()), None | Some(Relation::Same))
                && keep(document)
        };
        let all = self.catalog.reactions.officials.values().filter(|_| !self.is_outside());
        let mut all = Vec::from_iter(all.map(|heading| &**heading).filter(|heading| {
            heading.sources.iter().all(|id| self.document_if_any(id.as_str()).is_some_and(serves))
        }));
        all.sort_by_key(|heading| std::cmp::Reverse(heading.approved));
        all
    }
}
