//! Proof that a session may see to a document's overlays. Its home library's managers may even when
//! an overlay closes it to them, or nobody could ever lift that.

use super::class::Sight;
use super::{AccessSet, Entry, Readable, Rendition, Session};
use crate::accounts::Role;
use crate::documents::Summary;
use crate::{Error, ReasonCode, Result};

#[derive(Clone, Copy)]
pub(crate) struct Overlaid<'a> {
    /// INVARIANT: it is the full rendition, whatever the session reads.
    whole: Readable<'a>,
    manages: bool,
}

impl<'a> Overlaid<'a> {
    pub(crate) fn access(self) -> &'a AccessSet {
        self.whole.access
    }

    /// The version itself. Only a manager may be shown what it says.
    pub(crate) fn entry(self) -> &'a Entry {
        self.whole.entry()
    }

    pub(crate) fn readable(self) -> Option<Readable<'a>> {
        self.access().readable(self.whole.slot())
    }

    fn seen(self) -> Readable<'a> {
        self.readable().filter(|_| !self.manages).unwrap_or(self.whole)
    }

    /// The version as the session may be shown it.
    pub(crate) fn shown(self) -> &'a Entry {
        self.seen().entry()
    }

    pub(crate) fn summary(self) -> Summary {
        Summary::of(self.seen())
    }

    pub(crate) fn manages(self) -> bool {
        self.manages
    }

    pub(crate) fn require_managing(self) -> Result<Self> {
        let message = "only the managers of the document's home library may do this";
        let refusal =
            || Error::forbidden(message, ReasonCode::NotAManager).about(self.entry().resource());
        self.manages.then_some(self).ok_or_else(refusal)
    }

    /// An admin or compliance may tighten what they read. Lifting it would widen their own reading.
    pub(crate) fn require_adding(self, session: &Session) -> Result<()> {
        if self.manages
            || self.access().require_role(session, &[Role::Compliance, Role::Admin]).is_ok()
        {
            return Ok(());
        }
        let message = "only the home library's managers, compliance or an admin may do this";
        Err(Error::forbidden(message, ReasonCode::NotAManager))
    }
}

impl AccessSet {
    pub(crate) fn manages_home(&self, session: &Session, entry: &Entry) -> bool {
        self.managed_library(session, entry.home.as_str()).is_ok()
    }

    fn managed(&self, session: &Session, slot: u32) -> Option<Overlaid<'_>> {
        let whole = Readable::new(self, slot, Rendition::Full, 0)?;
        let entry = whole.entry();

        (entry.class.closure.is_none()
            && self.manages_home(session, entry)
            && self.decide(&entry.class.without_overlays(), false).0 == Sight::Full)
            .then_some(Overlaid { whole, manages: true })
    }

    /// A document that the session reads, or would as a manager but for its overlays.
    pub(crate) fn overlaid(&self, session: &Session, name: &str) -> Result<Overlaid<'_>> {
        let (slots, in_view) = self.named(name);
        if let Some(managed) =
            slots.into_iter().filter(|_| in_view).find_map(|slot| self.managed(session, slot))
        {
            return Ok(managed);
        }
        let whole = Readable::new(self, self.document(name)?.slot(), Rendition::Full, 0);
        Ok(Overlaid {
            whole: whole.ok_or_else(|| Error::not_found("document", "missing"))?,
            manages: false,
        })
    }

    pub(crate) fn all_overlaid<'a>(
        &'a self,
        session: &'a Session,
    ) -> impl Iterator<Item = Overlaid<'a>> {
        self.catalog.overlaid.iter().filter_map(|slot| self.managed(session, slot))
    }

    /// An overlay's document, and its place among that document's overlays.
    pub(crate) fn managed_overlay(
        &self,
        session: &Session,
        id: &str,
    ) -> Result<(Overlaid<'_>, usize)> {
        let found = self.catalog.overlaid.iter().find_map(|slot| {
            let overlays = &self.catalog.entry(slot)?.standing.overlays;
            let at = overlays.iter().position(|overlay| overlay.id.as_str() == id)?;
            Some((self.managed(session, slot)?, at))
        });
        found.ok_or_else(|| Error::not_found("overlay", "missing"))
    }
}
