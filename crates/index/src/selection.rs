//! The units that one search may see, and their statistics.

use std::ops::Range;
use std::sync::Arc;

use crate::Snapshot;

const UNSELECTED: u32 = u32::MAX;

pub struct Selection {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) units: Vec<Unit>,
    /// By passage id: the place of its unit in `units`.
    unit_of: Vec<u32>,
    /// The vector slots of the selected passages.
    pub(crate) slots: Vec<u32>,
    pub(crate) indexed: Totals,
    without_vectors: usize,
}

pub(crate) struct Unit {
    pub(crate) passages: Range<u32>,
    pub(crate) words: u32,
}

/// The part of the selection that the keyword index holds.
#[derive(Default)]
pub(crate) struct Totals {
    pub(crate) units: usize,
    pub(crate) passages: usize,
    pub(crate) words: u64,
}

impl Snapshot {
    /// Selects units by their passage ids. Results name a unit by its place in this list.
    pub fn select(self: &Arc<Self>, units: impl IntoIterator<Item = Range<u32>>) -> Selection {
        let mut selection = Selection {
            snapshot: Arc::clone(self),
            units: Vec::new(),
            unit_of: Vec::new(),
            slots: Vec::new(),
            indexed: Totals::default(),
            without_vectors: 0,
        };
        for (place, passages) in (0..).zip(units) {
            if selection.unit_of.len() < passages.end as usize {
                selection.unit_of.resize(passages.end as usize, UNSELECTED);
            }
            selection.unit_of[passages.start as usize..passages.end as usize].fill(place);

            let before = selection.slots.len();
            selection.slots.extend(passages.clone().filter_map(|id| self.vectors.slot(id)));
            selection.without_vectors +=
                usize::from(selection.slots.len() - before < passages.len());

            // A unit enters the keyword index whole, in one commit.
            let words: Option<u32> =
                passages.clone().map(|id| self.postings.length(id).map(u32::from)).sum();
            if let Some(words) = words {
                selection.indexed.units += 1;
                selection.indexed.passages += passages.len();
                selection.indexed.words += u64::from(words);
            }
            selection.units.push(Unit { passages, words: words.unwrap_or(0) });
        }
        selection
    }
}

impl Selection {
    /// How many of the units the keyword index does not hold yet.
    pub fn without_keywords(&self) -> usize {
        self.units.len() - self.indexed.units
    }

    /// How many of the units have a passage with no vector yet.
    pub fn without_vectors(&self) -> usize {
        self.without_vectors
    }

    pub fn has_vectors(&self) -> bool {
        !self.slots.is_empty()
    }

    pub fn is_of(&self, snapshot: &Arc<Snapshot>) -> bool {
        Arc::ptr_eq(&self.snapshot, snapshot)
    }

    pub(crate) fn unit_of(&self, passage: u32) -> Option<u32> {
        self.unit_of.get(passage as usize).copied().filter(|&unit| unit != UNSELECTED)
    }

    pub(crate) fn id_bound(&self) -> usize {
        self.unit_of.len()
    }
}
