//! How long work reports its progress.

use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Reading,
    Storing,
    Indexing,
    Embedding,
}

/// Is told the stage, how many things are done, and how many there are.
#[derive(Clone)]
pub struct Observer(Arc<dyn Fn(Stage, u64, u64) + Send + Sync>);

impl Observer {
    pub fn new(observe: impl Fn(Stage, u64, u64) + Send + Sync + 'static) -> Self {
        Self(Arc::new(observe))
    }

    pub fn silent() -> Self {
        Self::new(|_, _, _| ())
    }

    pub(crate) fn tell(&self, stage: Stage, done: usize, total: usize) {
        self.0(stage, done as u64, total.max(done) as u64);
    }
}
