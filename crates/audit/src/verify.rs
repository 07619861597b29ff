//! Checks a log, one event at a time. Its memory does not grow with the log.

use serde::Serialize;

use crate::acceptance::Acceptance;
use crate::sharing::Record;
use crate::{Checkpoint, Detail, LEAF_VERSION, Leaf, Tree};

/// The first thing that is wrong with a log. Events are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("event {0} is missing")]
    Missing(u64),
    #[error("event {0} does not match its hashes: it was changed or moved")]
    Changed(u64),
    #[error("event {0} is not in a known encoding")]
    Unreadable(u64),
    #[error("the detail {1:?} of event {0} was changed or added")]
    Detail(u64, String),
    #[error("the {0} events do not give the recorded root: some were added, cut off or rewritten")]
    Root(u64),
    #[error("event {0} breaks the rules of sharing: {1}")]
    Sharing(u64, &'static str),
    #[error("the disclosure record of event {0} is missing, changed or out of place")]
    Disclosure(u64),
    #[error("there is a disclosure record that no event has")]
    StrayDisclosure,
    #[error("the log was cut short: it has {0} events, and the checkpoint has {1}")]
    CutShort(u64, u64),
    #[error("the log was rewritten: its first {0} events do not give the checkpoint's root")]
    Rewritten(u64),
    #[error("the checkpoint is not signed by this log's key: one was changed, or is another log's")]
    OtherKey,
    /// In a bundle: the event's number, and what stands on its line instead.
    #[error("event {0} {1} (events.jsonl, line {line})", line = .0 + 1)]
    Line(u64, &'static str),
    #[error("the bundle's {0} {1}")]
    File(&'static str, String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Verified {
    pub events: u64,
    pub root: String,
    /// Details that a leaf commits to and that are no longer stored.
    pub erased_details: u64,
    /// Links whose signatures were checked, and the disclosures under them.
    pub shares: u64,
    pub disclosures: u64,
    /// The size of the checkpoint that the log was held against.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checkpoint: Option<u64>,
}

#[derive(Default)]
pub struct Verifier {
    tree: Tree,
    erased_details: u64,
    acceptance: Acceptance,
    kept: Option<Checkpoint>,
    /// The record that the last event needs.
    awaited: Option<Record>,
}

impl Verifier {
    /// The log must also begin with the tree of a checkpoint that was kept elsewhere.
    pub fn against(kept: Option<Checkpoint>) -> Self {
        Self { kept, ..Self::default() }
    }

    /// Checks the next event against the hashes and details stored with it.
    pub fn check(
        &mut self,
        number: u64,
        leaf: &[u8],
        hashes: &[u8],
        details: &[Detail],
    ) -> Result<(), Flaw> {
        self.take(number, leaf, Some(hashes), details)
    }

    pub(crate) fn take(
        &mut self,
        number: u64,
        leaf: &[u8],
        hashes: Option<&[u8]>,
        details: &[Detail],
    ) -> Result<(), Flaw> {
        if number != self.tree.size() {
            return Err(Flaw::Missing(self.tree.size()));
        }
        let own = self.tree.append(leaf);
        if hashes.is_some_and(|hashes| hashes != own) {
            return Err(Flaw::Changed(number));
        }
        let leaf = Leaf::decode(leaf).ok().filter(|leaf| leaf.v <= LEAF_VERSION);
        let leaf = leaf.ok_or(Flaw::Unreadable(number))?;
        for detail in details {
            if leaf.commitments.get(&detail.name) != Some(&detail.commitment()) {
                return Err(Flaw::Detail(number, detail.name.clone()));
            }
        }
        self.erased_details += leaf.commitments.len().saturating_sub(details.len()) as u64;
        let awaited = self.acceptance.check(&leaf, details);
        self.awaited = awaited.map_err(|why| Flaw::Sharing(number, why))?;
        match &self.kept {
            Some(kept) if kept.size == self.tree.size() && kept.root != self.tree.root() => {
                Err(Flaw::Rewritten(kept.size))
            }
            _ => Ok(()),
        }
    }

    /// If the last event was a disclosure, checks the record that `find` gives for it, as JSON.
    pub fn check_record(&mut self, find: impl FnOnce() -> Option<String>) -> Result<(), Flaw> {
        let Some(awaited) = self.awaited.take() else { return Ok(()) };
        let stored = find().and_then(|json| serde_json::from_str(&json).ok());
        (stored == Some(awaited)).then_some(()).ok_or(Flaw::Disclosure(self.tree.size() - 1))
    }

    /// Checks that the events seen are exactly those of `recorded`.
    pub fn finish(self, recorded: &Tree) -> Result<Verified, Flaw> {
        self.finish_at(&Checkpoint::of(recorded))
    }

    pub(crate) fn finish_at(self, recorded: &Checkpoint) -> Result<Verified, Flaw> {
        let (events, checkpoint) = (self.tree.size(), self.kept.map(|kept| kept.size));
        if Checkpoint::of(&self.tree) != *recorded {
            return Err(Flaw::Root(events));
        } else if let Some(size) = checkpoint.filter(|&size| size > events) {
            return Err(Flaw::CutShort(events, size));
        }
        let Acceptance { shares, disclosures, .. } = self.acceptance;
        let (root, erased_details) = (self.tree.root(), self.erased_details);
        Ok(Verified { events, root, erased_details, shares, disclosures, checkpoint })
    }
}
