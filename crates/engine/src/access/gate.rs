//! Gives each request the access of the moment, from a cache that cannot go stale.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use tokio::sync::{Mutex, MutexGuard};
use vouchsafe_policy::Rules;

use super::catalog::Catalog;
use super::{AccessSet, Session};
use crate::db::Db;
use crate::{Engine, Error, Result};

const CACHED_SETS: usize = 32;

pub(crate) struct Gate {
    rules: Arc<Rules>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    catalog: Arc<Catalog>,
    /// Built from `catalog` as it is now. The most recently used comes first.
    sets: VecDeque<Arc<AccessSet>>,
}

impl Gate {
    pub(crate) fn new() -> Result<Self> {
        let rules = Rules::shipped().map_err(|error| Error::Internal(error.to_string()))?;
        Ok(Self { rules: Arc::new(rules), state: Mutex::default() })
    }

    /// Reads the generation from the database first, so a change by any process is seen.
    async fn current(&self, db: &Db) -> Result<MutexGuard<'_, State>> {
        let generation = db.generation().await?;
        let mut state = self.state.lock().await;
        if state.catalog.generation != generation {
            state.sets.clear();
            // Copies the catalog only if a request in flight still holds it.
            Arc::make_mut(&mut state.catalog).follow(&mut *db.read().await?).await?;
        }
        Ok(state)
    }
}

impl Engine {
    pub(crate) async fn access(&self, session: &Session) -> Result<Arc<AccessSet>> {
        let mut state = self.gate.current(&self.db).await?;
        let now = Timestamp::now();
        state.sets.retain(|set| set.holds_at(now));
        let cached = state.sets.iter().position(|set| set.is_for(session));
        let set = match cached.and_then(|at| state.sets.remove(at)) {
            Some(set) => set,
            None => Arc::new(AccessSet::build(
                Arc::clone(&state.catalog),
                Arc::clone(&self.gate.rules),
                session,
                now,
            )?),
        };
        state.sets.push_front(Arc::clone(&set));
        state.sets.truncate(CACHED_SETS);
        Ok(set)
    }
}
