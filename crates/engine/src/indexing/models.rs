//! Loads each model on first use.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use vouchsafe_grounding::{self as grounding, Scores};
use vouchsafe_index::DIMENSIONS;
use vouchsafe_models::{Embedder, JUDGE, Judge, Model, Pace, RERANKER, Reranker, Store};

use crate::{Error, Result, Settings};

/// Offline, every search would otherwise wait for a download to fail.
const RETRY_AFTER: Duration = Duration::from_secs(60);

/// By their folders. Models are large, so the engines of one process share them.
type Shared<T> = Mutex<BTreeMap<PathBuf, Arc<Lazy<T>>>>;

static EMBEDDERS: Shared<Embedder> = Mutex::new(BTreeMap::new());
static EXAMPLES: Shared<Vec<Vector>> = Mutex::new(BTreeMap::new());
static RERANKERS: Shared<Reranker> = Mutex::new(BTreeMap::new());
static JUDGES: Shared<Judge> = Mutex::new(BTreeMap::new());

pub(crate) type Vector = [f32; DIMENSIONS];

/// Every method blocks.
pub(crate) struct Models {
    pub(crate) store: Store,
    pub(crate) model: &'static Model,
    embedder: Arc<Lazy<Embedder>>,
    examples: Arc<Lazy<Vec<Vector>>>,
    reranker: Arc<Lazy<Reranker>>,
    judge: Arc<Lazy<Judge>>,
}

struct Lazy<T>(Mutex<Option<Loaded<T>>>);

enum Loaded<T> {
    Ready(Arc<T>),
    Failed(Instant, String),
}

impl<T> Lazy<T> {
    fn of(all: &Shared<T>, folder: PathBuf) -> Arc<Self> {
        Arc::clone(all.lock().entry(folder).or_insert_with(|| Arc::new(Self(Mutex::new(None)))))
    }

    fn get<E: Display>(&self, load: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>> {
        let mut state = self.0.lock();
        state.take_if(
            |loaded| matches!(loaded, Loaded::Failed(when, _) if when.elapsed() > RETRY_AFTER),
        );
        let loaded = state.get_or_insert_with(|| match load() {
            Ok(model) => Loaded::Ready(Arc::new(model)),
            Err(error) => {
                tracing::warn!("{error}");
                Loaded::Failed(Instant::now(), error.to_string())
            }
        });
        match loaded {
            Loaded::Ready(model) => Ok(Arc::clone(model)),
            Loaded::Failed(_, cause) => Err(Error::Model(cause.clone())),
        }
    }
}

impl Models {
    pub(crate) fn new(settings: &Settings) -> Result<Self> {
        let store = settings.model_store();
        let model = settings.embedder()?;
        Ok(Self {
            embedder: Lazy::of(&EMBEDDERS, store.folder_of(model)),
            examples: Lazy::of(&EXAMPLES, store.folder_of(model)),
            reranker: Lazy::of(&RERANKERS, store.folder_of(&RERANKER)),
            judge: Lazy::of(&JUDGES, store.folder_of(&JUDGE)),
            store,
            model,
        })
    }

    pub(crate) fn embed_query(&self, text: &str) -> Result<Vector> {
        let vector = self.embedder()?.query(text).map_err(failed)?;
        vector
            .try_into()
            .map_err(|_| Error::Model("the model's vectors have the wrong length".into()))
    }

    /// As queries, and once in a process.
    pub(crate) fn embed_examples(&self, texts: &[&str]) -> Result<Arc<Vec<Vector>>> {
        let all = || texts.iter().map(|text| self.embed_query(text)).collect();
        self.examples.get(all)
    }

    pub(crate) fn embed_passages(&self, texts: &[String]) -> Result<Vec<Vec<f32>>> {
        self.embedder()?.passages(texts).map_err(failed)
    }

    pub(crate) fn rerank(&self, query: &str, passages: &[String]) -> Result<Vec<f32>> {
        self.reranker.get(|| Reranker::load(&self.store))?.score(query, passages).map_err(failed)
    }

    /// Runs `work` on each item, with the models at hand. None loads until it is asked.
    pub(crate) fn judging<I: Sync, T: Send + Sync>(
        &self,
        pace: Pace,
        items: &[I],
        work: impl Fn(&I, grounding::Models) -> T + Sync,
    ) -> Result<Vec<T>> {
        let judge = |evidence: &str, claim: &str| {
            let judge = self.judge.get(|| Judge::load(&self.store)).ok()?;
            let [entails, neutral, contradicts] = judge.weigh(evidence, claim).ok()?;
            Some(Scores { entails, neutral, contradicts })
        };
        let nearness = |text: &str, others: &[&str]| {
            let vectors = self.embedder().ok()?.passages(&[&[text], others].concat()).ok()?;
            let (own, others) = vectors.split_first()?;
            let floor = self.model.unrelated_cosine;
            let cosine = |other: &Vec<f32>| own.iter().zip(other).map(|(a, b)| a * b).sum::<f32>();
            Some(others.iter().map(|other| (cosine(other) - floor) / (1.0 - floor)).collect())
        };
        let relevance =
            |evidence: &str, claim: &str| self.rerank(claim, &[evidence.into()]).ok()?.pop();
        let models =
            grounding::Models { judge: &judge, relevance: &relevance, nearness: &nearness };
        pace.each(items, |item| work(item, models)).map_err(failed)
    }

    fn embedder(&self) -> Result<Arc<Embedder>> {
        self.embedder.get(|| Embedder::load(&self.store, self.model))
    }
}

fn failed(error: vouchsafe_models::Error) -> Error {
    Error::Model(error.to_string())
}
