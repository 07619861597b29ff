//! Shares many pieces of work between the cores.

use std::num::NonZero;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rayon::ThreadPoolBuilder;

use crate::Error;

/// How work gives way to the rest of the process. Priorities hold on Linux alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Full,
    /// Searches go first.
    Polite,
    /// One core, and only when nothing else wants it.
    Idle,
}

impl Pace {
    fn take_up(self) {
        // There it binds the calling thread, and elsewhere the whole process.
        #[cfg(target_os = "linux")]
        let _ = match self {
            Self::Full => Ok(()),
            Self::Polite => rustix::process::setpriority_process(None, 10),
            Self::Idle => rustix::process::setpriority_process(None, 19),
        };
    }

    /// On a thread of its own, since a priority cannot be raised again.
    pub fn run<T: Send>(self, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
        let paced = || {
            self.take_up();
            work()
        };
        thread::scope(|scope| scope.spawn(paced).join())
            .map_err(|_| Error::inference("it panicked"))
    }

    /// Runs `work` on each item, one item to a core, and keeps the order.
    pub fn each<I: Sync, T: Send + Sync>(
        self,
        items: &[I],
        work: impl Fn(&I) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let results: Vec<OnceLock<T>> = items.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let cores = if self == Self::Idle { 1 } else { cores.min(items.len()) };
        // A pool of one keeps each item's kernels on one thread, which is faster than sharing them out.
        let pool = |_| ThreadPoolBuilder::new().num_threads(1).build();
        let pools =
            (0..cores).map(pool).collect::<Result<Vec<_>, _>>().map_err(Error::inference)?;
        let take_items = || {
            self.take_up();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else { break };
                results[index].get_or_init(|| work(item));
            }
        };
        thread::scope(|scope| {
            for pool in &pools {
                scope.spawn(|| pool.install(take_items));
            }
        });
        Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}

pub(crate) fn each_text<T: Send + Sync>(
    texts: &[impl AsRef<str> + Sync],
    work: impl Fn(&str) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    Pace::Full.each(texts, |text| work(text.as_ref()))?.into_iter().collect()
}
