//! Checks a log, one event at a time and in constant memory.

use serde::Serialize;

use crate::{Detail, LEAF_VERSION, Leaf, Tree};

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
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Verified {
    pub events: u64,
    pub root: String,
    /// Details that a leaf commits to and that are no longer stored.
    pub erased_details: u64,
}

#[derive(Default)]
pub struct Verifier {
    tree: Tree,
    erased_details: u64,
}

impl Verifier {
    /// Checks the next event against the hashes and details stored with it.
    pub fn check(
        &mut self,
        number: u64,
        leaf: &[u8],
        hashes: &[u8],
        details: &[Detail],
    ) -> Result<(), Flaw> {
        if number != self.tree.size() {
            return Err(Flaw::Missing(self.tree.size()));
        }
        if self.tree.append(leaf) != hashes {
            return Err(Flaw::Changed(number));
        }
        let leaf = Leaf::decode(leaf).ok().filter(|leaf| leaf.v <= LEAF_VERSION);
        let mut commitments = leaf.ok_or(Flaw::Unreadable(number))?.commitments;
        for detail in details {
            if commitments.remove(&detail.name) != Some(detail.commitment()) {
                return Err(Flaw::Detail(number, detail.name.clone()));
            }
        }
        self.erased_details += commitments.len() as u64;
        Ok(())
    }

    /// Checks that the events seen are exactly those of `recorded`.
    pub fn finish(self, recorded: &Tree) -> Result<Verified, Flaw> {
        if self.tree != *recorded {
            return Err(Flaw::Root(self.tree.size()));
        }
        Ok(Verified {
            events: self.tree.size(),
            root: self.tree.root(),
            erased_details: self.erased_details,
        })
    }
}
