//! Decides for someone other than the session: a user who is asked about, or a stamp's maker. It
//! gives rules, and nothing of any document.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use vouchsafe_policy::Ask;

use super::askers::Party;
use super::catalog::Catalog;
use super::{AccessSet, Entry, Grounds};
use crate::{AgentId, Classification, DocumentId, Error, Result, UserId};

pub(crate) struct Judge(pub(super) Arc<Catalog>);

/// What guards a document at one moment.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Protections {
    pub(crate) classification: Classification,
    /// The ids of the overlays on its ranges.
    pub(crate) redactions: BTreeSet<String>,
    pub(crate) walls: BTreeSet<UserId>,
}

impl AccessSet {
    pub(crate) fn judge(&self) -> Judge {
        Judge(Arc::clone(&self.catalog))
    }
}

impl Judge {
    fn entry(&self, document: &DocumentId) -> Option<(u32, &Entry)> {
        let slot = self.0.slot_of(document.as_str())?;
        Some((slot, self.0.entry(slot)?))
    }

    /// For a user, alone or through an agent, who works in the document's own matter.
    pub(crate) fn grounds(
        &self,
        (user, agent): (&UserId, Option<&AgentId>),
        document: &DocumentId,
        ask: Ask,
    ) -> Result<Grounds> {
        let Some((slot, entry)) = self.entry(document) else {
            return Ok(Grounds::closed("closed"));
        };
        let party = Party::viewed(user, agent, Some(entry.home.clone()));
        match AccessSet::empty(Arc::clone(&self.0), party, Timestamp::now()) {
            Ok(theirs) => Ok(theirs.grounds_at(slot, ask)),
            Err(Error::Refused(_)) => Ok(Grounds::closed("disabled")),
            Err(error) => Err(error),
        }
    }

    pub(crate) fn protections(&self, document: &DocumentId) -> Option<Protections> {
        let (_, entry) = self.entry(document)?;
        let ranged = entry.standing.overlays.iter().filter(|overlay| overlay.spans.is_some());
        Some(Protections {
            classification: entry.governance.classification,
            redactions: ranged.map(|overlay| overlay.id.to_string()).collect(),
            walls: self.0.directory.scopes.of(&entry.home)?.walls.clone(),
        })
    }
}
