//! Text to tokens, and a way to share many texts between the cores.

use std::num::NonZero;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rayon::ThreadPoolBuilder;
use tokenizers::{EncodeInput, Encoding, Tokenizer, TruncationParams};

use crate::{Error, store};

/// The length of the position table.
const MAX_TOKENS: usize = 512;

pub(crate) struct Tokens(Tokenizer);

impl Tokens {
    pub(crate) fn load(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(store::TOKENIZER);
        let mut tokenizer =
            Tokenizer::from_file(&path).map_err(|error| Error::file(&path, error))?;
        // MiniLM's own file pads and truncates to 128 tokens.
        let truncation = TruncationParams { max_length: MAX_TOKENS, ..Default::default() };
        (tokenizer.with_padding(None).with_truncation(Some(truncation)))
            .map_err(|error| Error::file(&path, error))?;
        Ok(Self(tokenizer))
    }

    pub(crate) fn encode<'a>(&self, input: impl Into<EncodeInput<'a>>) -> Result<Encoding, Error> {
        self.0.encode_fast(input, true).map_err(Error::inference)
    }
}

/// Runs `work` on each text, one text to a core, and keeps the order.
pub(crate) fn each_text<T: Send + Sync>(
    texts: &[impl AsRef<str> + Sync],
    work: impl Fn(&str) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let results: Vec<OnceLock<Result<T, Error>>> = texts.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    // A pool of one keeps each text's kernels on one thread, which is faster than sharing them out.
    let pools =
        (0..cores.min(texts.len())).map(|_| ThreadPoolBuilder::new().num_threads(1).build());
    let pools = pools.collect::<Result<Vec<_>, _>>().map_err(Error::inference)?;
    let take_texts = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(text) = texts.get(index) else { break };
            results[index].get_or_init(|| work(text.as_ref()));
        }
    };
    thread::scope(|scope| {
        for pool in &pools {
            scope.spawn(|| pool.install(take_texts));
        }
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
