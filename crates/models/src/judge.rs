//! Says whether one text follows from another.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use rayon::ThreadPoolBuilder;
use sha2::{Digest, Sha256};

use crate::deberta::Deberta;
use crate::tokens::Tokens;
use crate::{Error, JUDGE, Store};

/// About 5 MB. When it is full, it starts afresh.
const REMEMBERED: usize = 100_000;

pub struct Judge {
    tokens: Tokens,
    model: Deberta,
    known: Mutex<HashMap<[u8; 32], [f32; 3]>>,
}

impl Judge {
    /// Downloads the model if the store lacks it.
    pub fn load(store: &Store) -> Result<Self, Error> {
        let folder = store.fetch(&JUDGE)?;
        // Not the global pool, whose threads would keep the priority of the one that starts them.
        let pool = ThreadPoolBuilder::new().build().map_err(Error::inference)?;
        let (tokens, model) =
            pool.join(|| Tokens::load(&folder), || Deberta::load(&folder, &JUDGE));
        Ok(Self { tokens: tokens?.keeping_second(), model: model?, known: Mutex::default() })
    }

    /// The logits that the evidence entails the claim, is neutral to it, and contradicts it. Past
    /// 512 tokens the evidence is cut, and never the claim.
    pub fn weigh(&self, evidence: &str, claim: &str) -> Result<[f32; 3], Error> {
        let key = Sha256::new().chain_update(evidence.len().to_le_bytes()).chain_update(evidence);
        let key = key.chain_update(claim).finalize().into();
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&logits) = known().get(&key) {
            return Ok(logits);
        }
        let logits = self.model.classify(self.tokens.encode((evidence, claim))?.get_ids())?;
        let logits = logits.try_into().map_err(|_| Error::inference("it has other classes"))?;
        let mut known = known();
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.insert(key, logits);
        Ok(logits)
    }
}
