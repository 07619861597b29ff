//! The right edge of the Merkle tree, which is all that appending needs.

use tlog_tiles::{EMPTY_HASH, HASH_SIZE, Hash, node_hash, record_hash};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    size: u64,
    /// The roots of the complete subtrees, largest first: one for each set bit of `size`.
    edge: Vec<Hash>,
}

impl Tree {
    /// Restores a tree from its size and [`Tree::edge`], or gives `None` if they do not fit.
    pub fn restore(size: u64, edge: &[u8]) -> Option<Self> {
        let (hashes, rest) = edge.as_chunks::<HASH_SIZE>();
        (rest.is_empty() && hashes.len() == size.count_ones() as usize)
            .then(|| Self { size, edge: hashes.iter().copied().map(Hash).collect() })
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn edge(&self) -> Vec<u8> {
        self.edge.iter().flat_map(|hash| hash.0).collect()
    }

    /// Adds a leaf. Returns its hash and that of each subtree that it completes, which are the
    /// hashes that proofs are built from.
    pub fn append(&mut self, leaf: &[u8]) -> Vec<u8> {
        let mut hash = record_hash(leaf);
        let mut stored = hash.0.to_vec();
        let keep = self.edge.len() - self.size.trailing_ones() as usize;
        for left in self.edge.drain(keep..).rev() {
            hash = node_hash(left, hash);
            stored.extend(hash.0);
        }
        self.edge.push(hash);
        self.size += 1;
        stored
    }

    /// The root hash, in base64.
    pub fn root(&self) -> String {
        let subtrees = self.edge.iter().rev().copied();
        let root = subtrees.reduce(|right, left| node_hash(left, right));
        root.unwrap_or(EMPTY_HASH).to_string()
    }
}

#[cfg(test)]
mod tests {
    use tlog_tiles::{Error, HashReader, stored_hashes, tree_hash};

    use super::*;

    struct Stored(Vec<Hash>);

    impl HashReader for Stored {
        fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, Error> {
            Ok(indexes.iter().map(|&index| self.0[index as usize]).collect())
        }
    }

    #[test]
    fn roots_and_stored_hashes_are_those_of_a_transparency_log() {
        let (mut tree, mut stored) = (Tree::default(), Stored(Vec::new()));
        for n in 0..70 {
            let leaf = format!("event {n}");
            let expected = stored_hashes(n, leaf.as_bytes(), &stored).unwrap();
            let bytes: Vec<u8> = expected.iter().flat_map(|hash| hash.0).collect();
            assert_eq!(tree.append(leaf.as_bytes()), bytes);
            stored.0.extend(expected);
            assert_eq!(tree.root(), tree_hash(n + 1, &stored).unwrap().to_string());
            tree = Tree::restore(tree.size(), &tree.edge()).unwrap();
        }
    }
}
