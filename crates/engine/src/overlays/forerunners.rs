//! A file that is renamed and edited at once is a new document. It must not shed its overlays so.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use sqlx::AnyConnection;

use super::{Overlay, follow_text};
use crate::governance::Standing;
use crate::{DocumentId, LibraryId, Result};

/// A library's documents that had overlays when their files went.
#[derive(Default)]
pub(crate) struct Forerunners {
    /// Each with how many runs of words it has.
    all: Vec<(DocumentId, Vec<Overlay>, usize)>,
    by_run: HashMap<u64, Vec<usize>>,
    hasher: RandomState,
}

impl Forerunners {
    pub(crate) async fn of(connection: &mut AnyConnection, library: &LibraryId) -> Result<Self> {
        let removed = sqlx::query_as::<_, (String, String, String)>(
            "SELECT d.id, s.standing, v.text FROM standings s CROSS JOIN documents d CROSS JOIN versions v
             WHERE s.standing LIKE '%\"overlays\"%' AND d.id = s.document_id AND d.version = s.version
               AND d.library_id = $1 AND d.state = 'removed' AND v.document_id = d.id AND v.number = d.version
             ORDER BY d.id",
        );
        let mut found = Self::default();
        for (id, standing, text) in removed.bind(library.as_str()).fetch_all(connection).await? {
            let runs = found.runs(&text);
            runs.iter().for_each(|&run| found.by_run.entry(run).or_default().push(found.all.len()));
            found.all.push((id.into(), Standing::read(Some(&standing))?.overlays, runs.len()));
        }
        Ok(found)
    }

    /// Every two words that stand together.
    fn runs(&self, text: &str) -> HashSet<u64> {
        let words = Vec::from_iter(text.split_whitespace());
        words.windows(2).map(|run| self.hasher.hash_one(run)).collect()
    }

    /// Adds the overlays of each one that has over half of its text in common with this.
    pub(crate) async fn pass_on(
        &self,
        connection: &mut AnyConnection,
        text: &str,
        overlays: &mut Vec<Overlay>,
    ) -> Result<()> {
        if self.all.is_empty() {
            return Ok(());
        }
        let (runs, mut shared) = (self.runs(text), vec![0; self.all.len()]);
        runs.iter()
            .filter_map(|run| self.by_run.get(run))
            .flatten()
            .for_each(|&at| shared[at] += 1);
        for ((id, earlier, own), shared) in self.all.iter().zip(shared) {
            if 2 * shared > runs.len().max(*own) {
                let placed = follow_text(connection, id, earlier.clone(), text).await?;
                placed.iter().for_each(|overlay| overlay.copy_into(overlays));
            }
        }
        Ok(())
    }
}
