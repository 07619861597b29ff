//! Example queries, for one that no pattern fits. The search has embedded that query anyway, so this
//! costs it a few dot products.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::{Intent, Posture};
use crate::indexing::{Models, Vector, vector_from};

/// A posture and a query to a line. They name no subject, which would outweigh the rest.
const EXAMPLES: &str = include_str!("examples.tsv");
/// On a scale where unrelated texts have 0: how near the best example must be, and how much nearer
/// than any that asks for source text.
const NEAR: f32 = 0.36;
const MARGIN: f32 = 0.05;

/// Their vectors are kept in a file beside the index, since a command would otherwise spend longer
/// embedding them than searching.
pub(crate) struct Examples {
    file: PathBuf,
    models: Arc<Models>,
    vectors: OnceLock<Vec<Vector>>,
}

fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    EXAMPLES.lines().filter_map(|line| line.split_once('\t'))
}

impl Examples {
    pub(crate) fn new(index: PathBuf, models: Arc<Models>) -> Self {
        let hash = Sha256::new_with_prefix(models.model.repo).chain_update(EXAMPLES).finalize();
        let file = index.join(format!("examples-{}", hex::encode(&hash[..8])));
        Self { file, models, vectors: OnceLock::new() }
    }

    fn stored(&self) -> Option<Vec<Vector>> {
        let bytes = fs::read(&self.file).ok()?;
        let all = bytes.chunks(size_of::<Vector>()).map(|one| vector_from(one).ok());
        all.collect::<Option<Vec<_>>>().filter(|all| all.len() == examples().count())
    }

    fn embedded(&self) -> Option<Vec<Vector>> {
        let all =
            self.models.embed_examples(&Vec::from_iter(examples().map(|(_, text)| text))).ok()?;
        let bytes = Vec::from_iter(all.iter().flatten().flat_map(|value| value.to_le_bytes()));
        let draft = self.file.with_extension(crate::RequestId::random().as_str());
        // Without the file, the next process embeds them again.
        let _ = fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, &self.file));
        Some(all.to_vec())
    }

    /// It blocks. `None` for a query that is like none of them, or like one that asks for source text.
    pub(crate) fn nearest(&self, query: &Vector) -> Option<(Intent, Posture, &'static str)> {
        let vectors = self
            .vectors
            .get_or_init(|| self.stored().or_else(|| self.embedded()).unwrap_or_default());
        let floor = self.models.model.unrelated_cosine;
        let (mut plain, mut best) = (0.0_f32, None::<(f32, &str, &str)>);
        for ((posture, text), vector) in examples().zip(vectors) {
            let near = (dot(query, vector) - floor) / (1.0 - floor);
            if posture == Posture::DocumentText.as_str() {
                plain = plain.max(near);
            } else if best.is_none_or(|(most, ..)| near > most) {
                best = Some((near, posture, text));
            }
        }
        let (_, posture, text) = best.filter(|&(near, ..)| near >= NEAR.max(plain + MARGIN))?;
        posture.parse().ok().map(|posture: Posture| (posture.intent(), posture, text))
    }
}

/// In eight lanes, since one running sum cannot be vectorised.
fn dot(a: &Vector, b: &Vector) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}
