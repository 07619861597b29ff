//! Policies in a dry run: what they would take from a session, for the audit log alone.

use std::collections::BTreeSet;

use super::class::Sight;
use super::verdict::Memo;
use super::{AccessSet, Readable, Session};
use crate::audit::Event;

impl AccessSet {
    /// An event that names those of the documents just given that the dry run would have kept back.
    pub(crate) fn trial_event<'a>(
        &self,
        session: &Session,
        documents: impl IntoIterator<Item = Readable<'a>>,
    ) -> Option<Event> {
        let (trial, mut rules) = (self.catalog.rules.trial.as_ref()?, BTreeSet::new());
        let lost = documents.into_iter().filter(|document| {
            let granted = self.granted.contains(document.slot());
            let (sight, against) = self
                .grounds(Some(trial), &document.entry().class, granted, &mut Memo::new())
                .sight();
            let is_lost = sight < Sight::Metadata;
            rules.extend(against.into_iter().filter(|_| is_lost));
            is_lost
        });
        let lost = Vec::from_iter(lost.map(Readable::resource));
        let event = Event::new(session, "policy.would_deny").under(Vec::from_iter(rules).join(","));
        (!lost.is_empty()).then(|| event.about(lost))
    }
}
