//! Inclusion and consistency proofs, from the hashes that are stored with each event.

use std::cell::RefCell;
use std::collections::HashMap;

use tlog_tiles::{Error, HASH_SIZE, Hash, HashReader, split_stored_hash_index};

use crate::Checkpoint;

#[derive(Clone, Copy, Debug)]
pub enum Claim {
    /// The tree has the event with this number.
    Includes(u64),
    /// The tree begins with the tree of this size.
    Extends(u64),
}

/// It answers with whatever `find` gives for an event's number and a level.
struct Reader<F>(F);

impl<F: Fn(u64, usize) -> Option<Hash>> HashReader for Reader<F> {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, Error> {
        let find = |&index: &u64| {
            let (level, place) = split_stored_hash_index(index);
            // A subtree's hash is stored with its last event.
            self.0(((place + 1) << level) - 1, level.into()).ok_or(Error::IndexesNotInTree)
        };
        indexes.iter().map(find).collect()
    }
}

impl Claim {
    fn prove(self, size: u64, reader: &impl HashReader) -> Result<Vec<Hash>, Error> {
        match self {
            Self::Includes(number) => tlog_tiles::prove_record(size, number, reader),
            Self::Extends(earlier) => tlog_tiles::prove_tree(size, earlier, reader),
        }
    }

    /// The events whose stored hashes the proof needs, in a tree of this size.
    pub fn needs(self, size: u64) -> Vec<u64> {
        let asked = RefCell::new(Vec::new());
        let note = |event, _| {
            asked.borrow_mut().push(event);
            Some(Hash::default())
        };
        // A claim that does not fit the tree needs nothing, and gets no proof.
        let _ = self.prove(size, &Reader(note));
        asked.into_inner()
    }

    /// In base64. `stored` has what [`crate::Tree::append`] gave for each event that it needs.
    pub fn proof(self, size: u64, stored: &HashMap<u64, Vec<u8>>) -> Option<Vec<String>> {
        let find = |event, level: usize| {
            stored.get(&event)?.as_chunks::<HASH_SIZE>().0.get(level).copied().map(Hash)
        };
        Some(self.prove(size, &Reader(find)).ok()?.iter().map(Hash::to_string).collect())
    }
}

impl Checkpoint {
    /// Whether a consistency proof shows that this tree begins with an earlier one.
    pub fn extends(&self, earlier: &Self, proof: &[String]) -> bool {
        let check = || {
            let proof =
                proof.iter().map(|hash| Hash::parse_hash(hash)).collect::<Result<_, _>>()?;
            let [now, then] = [self, earlier].map(|one| Hash::parse_hash(&one.root));
            tlog_tiles::check_tree(&proof, self.size, now?, earlier.size, then?)
        };
        check().is_ok()
    }
}

#[cfg(test)]
mod tests {
    use tlog_tiles::{check_record, check_tree, record_hash};

    use super::*;
    use crate::Tree;

    #[test]
    fn every_proof_in_small_trees_holds_from_the_hashes_that_it_asks_for() {
        let hash = |text: &String| Hash::parse_hash(text).unwrap();
        let (mut tree, mut stored, mut roots) = (Tree::default(), Vec::new(), Vec::new());
        for size in 1..40_u64 {
            stored.push(tree.append(&[size as u8 - 1]));
            roots.push(hash(&tree.root()));
            let proof = |claim: Claim| {
                let asked = claim.needs(size).into_iter().map(|n| (n, stored[n as usize].clone()));
                Vec::from_iter(claim.proof(size, &asked.collect()).unwrap().iter().map(hash))
            };
            let root = hash(&tree.root());
            for n in 0..size {
                let (leaf, earlier) = (record_hash(&[n as u8]), roots[n as usize]);
                check_record(&proof(Claim::Includes(n)), size, root, n, leaf).unwrap();
                check_tree(&proof(Claim::Extends(n + 1)), size, root, n + 1, earlier).unwrap();
            }
        }
    }
}
