//! Tells whether a text is on a topic: by its terms, and then by how near any sentence is to an example.

use std::sync::Arc;

use vouchsafe_grounding::Source;

use super::topic::Record;
use super::{Privacy, TopicMode};
use crate::indexing::{Models, Vector};
use crate::{Engine, LibraryId, Result, TopicId};

/// Cosines, above the model's own for unrelated texts. `docs/benchmarks.md` has what they catch.
const CLEAR: f32 = 0.6;
const UNCLEAR: f32 = 0.42;
/// Shorter ones are near everything.
const MIN_SENTENCE_BYTES: usize = 12;
const SENTENCES_AT_ONCE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Unclear,
    Clear,
}

#[derive(Clone)]
pub(crate) struct Match {
    pub(crate) topic: TopicId,
    pub(crate) name: String,
    pub(crate) mode: TopicMode,
    pub(crate) fit: Fit,
}

/// Every method blocks.
#[derive(Clone)]
pub(crate) struct Matcher {
    topics: Vec<Arc<Record>>,
    models: Arc<Models>,
}

impl Engine {
    /// For the topics in force in any library of which `is_in` says yes.
    pub(crate) fn matcher(&self, privacy: &Privacy, is_in: impl Fn(&LibraryId) -> bool) -> Matcher {
        self.matcher_of(
            privacy.topics.iter().filter(|topic| topic.binds(&is_in)).cloned().collect(),
        )
    }

    pub(super) fn matcher_of(&self, topics: Vec<Arc<Record>>) -> Matcher {
        Matcher { topics, models: Arc::clone(&self.models) }
    }
}

impl Match {
    fn of(topic: &Record, fit: Fit) -> Self {
        Self { topic: topic.id.clone(), name: topic.name.clone(), mode: topic.mode, fit }
    }

    pub(crate) fn restricts(&self) -> bool {
        self.mode != TopicMode::Collect
    }
}

impl Matcher {
    pub(crate) fn is_empty(&self) -> bool {
        self.topics.is_empty()
    }

    /// Those that restrict come first, and the clear ones first among them. `labels` are matched by
    /// terms alone. It fails if a topic that restricts needs the model, and that is unavailable.
    pub(crate) fn find(&self, labels: &str, text: &str) -> Result<Vec<Match>> {
        let has_terms =
            |topic: &&Arc<Record>| topic.words().are_in(labels) || topic.words().are_in(text);
        let (by_terms, mut rest): (Vec<_>, Vec<_>) = self.topics.iter().partition(has_terms);
        let mut found =
            Vec::from_iter(by_terms.into_iter().map(|topic| Match::of(topic, Fit::Clear)));
        rest.retain(|topic| !topic.examples.is_empty());
        if !found.iter().any(Match::restricts) {
            match self.by_meaning(&rest, text) {
                Ok(near) => found.extend(near),
                Err(error) if rest.iter().any(|topic| topic.mode != TopicMode::Collect) => {
                    return Err(error);
                }
                Err(_) => {}
            }
        }
        found.sort_by_key(|one| std::cmp::Reverse((one.restricts(), one.fit, one.mode)));
        Ok(found)
    }

    fn by_meaning(&self, topics: &[&Arc<Record>], text: &str) -> Result<Vec<Match>> {
        if topics.is_empty() {
            return Ok(Vec::new());
        }
        let examples =
            topics.iter().map(|topic| self.vectors_of(topic)).collect::<Result<Vec<_>>>()?;
        let sentences =
            Source::new("", text.to_owned(), true).sentences.into_iter().map(|one| one.plain);
        let mut sentences = Vec::from_iter(sentences.filter(|one| one.len() >= MIN_SENTENCE_BYTES));
        sentences.sort_unstable();
        sentences.dedup();
        let (mut best, floor) = (vec![0.0_f32; topics.len()], self.models.model.unrelated_cosine);
        for some in sentences.chunks(SENTENCES_AT_ONCE) {
            for sentence in self.models.embed_passages(some)? {
                for (best, examples) in best.iter_mut().zip(&examples) {
                    let cosine = |example: &Vector| {
                        example.iter().zip(&sentence).map(|(a, b)| a * b).sum::<f32>()
                    };
                    *best = examples
                        .iter()
                        .map(|one| (cosine(one) - floor) / (1.0 - floor))
                        .fold(*best, f32::max);
                }
            }
        }
        let near = topics.iter().zip(best).filter(|&(_, best)| best >= UNCLEAR);
        Ok(near
            .map(|(topic, best)| {
                Match::of(topic, if best >= CLEAR { Fit::Clear } else { Fit::Unclear })
            })
            .collect())
    }

    fn vectors_of<'a>(&self, topic: &'a Record) -> Result<&'a [Vector]> {
        if let Some(known) = topic.vectors.get() {
            return Ok(known);
        }
        let vectors = topic
            .examples
            .iter()
            .map(|text| self.models.embed_query(text))
            .collect::<Result<_>>()?;
        Ok(topic.vectors.get_or_init(|| vectors))
    }
}
