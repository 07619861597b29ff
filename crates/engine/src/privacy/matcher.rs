//! Tells whether a text is on a topic: by its terms, and then by whether any sentence is about it.

use std::sync::Arc;

use vouchsafe_grounding::{Scores, Source};
use vouchsafe_models::Pace;

use super::topic::Record;
use super::{Privacy, TopicMode};
use crate::indexing::{Models, Vector};
use crate::{Engine, Error, LibraryId, Result, TopicId};

/// A cosine, above the model's own for unrelated texts. Nearness alone tells too little, so it only
/// picks what the judge reads. `docs/benchmarks.md` has what these catch.
const NEAR: f32 = 0.15;
/// How likely the judge finds it that a sentence is about the topic.
const CLEAR: f32 = 0.95;
const UNCLEAR: f32 = 0.5;
/// The judge reads the nearest few sentences, and more of a long text.
const JUDGED: usize = 6;
const SENTENCES_PER_JUDGED: usize = 50;
/// Shorter ones are near everything.
const MIN_SENTENCE_BYTES: usize = 12;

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
        rest.retain(|topic| topic.about.is_some());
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
        let sentences =
            Source::new("", text.to_owned(), true).sentences.into_iter().map(|one| one.plain);
        let mut sentences = Vec::from_iter(sentences.filter(|one| one.len() >= MIN_SENTENCE_BYTES));
        sentences.sort_unstable();
        sentences.dedup();
        let (vectors, mut found) = (self.models.embed_passages(&sentences)?, Vec::new());
        for (topic, about) in topics.iter().filter_map(|topic| Some((topic, topic.about.as_ref()?)))
        {
            let (own, floor) = (self.vector_of(topic, about)?, self.models.model.unrelated_cosine);
            let nearness = |other: &Vec<f32>| {
                (own.iter().zip(other).map(|(a, b)| a * b).sum::<f32>() - floor) / (1.0 - floor)
            };
            let mut near = Vec::from_iter(
                vectors.iter().map(nearness).zip(&sentences).filter(|one| one.0 >= NEAR),
            );
            near.sort_by(|a, b| b.0.total_cmp(&a.0));
            near.truncate(JUDGED + sentences.len() / SENTENCES_PER_JUDGED);
            let (claim, mut best) = (format!("This text is about {about}."), 0.0_f32);
            // Two at a time, since one clear sentence settles it.
            for pair in near.chunks(2) {
                if best < CLEAR {
                    let weighed = self
                        .models
                        .judging(Pace::Polite, pair, |one, models| (models.judge)(one.1, &claim))?;
                    let weighed = weighed.into_iter().collect::<Option<Vec<_>>>();
                    let weighed =
                        weighed.ok_or_else(|| Error::Model("the judge is unavailable".into()))?;
                    best = weighed.iter().map(likelihood).fold(best, f32::max);
                }
            }
            found.extend(
                (best >= UNCLEAR).then(|| {
                    Match::of(topic, if best >= CLEAR { Fit::Clear } else { Fit::Unclear })
                }),
            );
        }
        Ok(found)
    }

    fn vector_of<'a>(&self, topic: &'a Record, about: &str) -> Result<&'a Vector> {
        if let Some(known) = topic.vector.get() {
            return Ok(known);
        }
        let vector = self.models.embed_query(about)?;
        Ok(topic.vector.get_or_init(|| vector))
    }
}

fn likelihood(scores: &Scores) -> f32 {
    1.0 / (1.0
        + (scores.neutral - scores.entails).exp()
        + (scores.contradicts - scores.entails).exp())
}
