//! Tells that a new file is one that has gone, renamed and edited at once.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

/// Some texts, each with what goes with it.
pub(crate) struct Likeness<T> {
    /// Each with how many runs of words it has.
    all: Vec<(T, usize)>,
    by_run: HashMap<u64, Vec<usize>>,
    hasher: RandomState,
}

impl<T> Default for Likeness<T> {
    fn default() -> Self {
        Self { all: Vec::new(), by_run: HashMap::new(), hasher: RandomState::new() }
    }
}

impl<T> Likeness<T> {
    pub(crate) fn add(&mut self, text: &str, item: T) {
        let runs = self.runs(text);
        runs.iter().for_each(|&run| self.by_run.entry(run).or_default().push(self.all.len()));
        self.all.push((item, runs.len()));
    }

    /// Every two words that stand together.
    fn runs(&self, text: &str) -> HashSet<u64> {
        let words = Vec::from_iter(text.split_whitespace());
        words.windows(2).map(|run| self.hasher.hash_one(run)).collect()
    }

    /// Those that have over half of their text in common with this, each with the share that it is.
    pub(crate) fn alike(&self, text: &str) -> Vec<(&T, f32)> {
        if self.all.is_empty() {
            return Vec::new();
        }
        let (runs, mut shared) = (self.runs(text), vec![0; self.all.len()]);
        runs.iter()
            .filter_map(|run| self.by_run.get(run))
            .flatten()
            .for_each(|&at| shared[at] += 1);
        let shares = self.all.iter().zip(shared);
        let shares =
            shares.map(|((item, own), shared)| (item, shared as f32 / runs.len().max(*own) as f32));
        shares.filter(|&(_, share)| share > 0.5).collect()
    }
}
