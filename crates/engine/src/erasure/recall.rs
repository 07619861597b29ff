//! Knows an erased name again in a file, without keeping the name.
//!
//! What is kept is its length, a sum of its letters that rules out most places at once, and a salted
//! hash. Whoever holds the database can test a guess against that, and the docs say so.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_extract::redaction::{Searchable, letters_of};

use super::{ErasureMode, Job, Words};
use crate::db::Write;
use crate::ids::random_bytes;
use crate::{ErasureId, Result};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Print {
    bytes: usize,
    sum: u16,
    salt: String,
    hash: String,
}

/// The names that imports must not bring back.
#[derive(Default)]
pub(crate) struct Erased {
    /// By length, and then by sum.
    prints: BTreeMap<usize, HashMap<u16, Vec<(Print, usize)>>>,
    erasures: Vec<(ErasureId, ErasureMode)>,
}

/// The erased names that some texts have.
pub(crate) struct Recalled {
    pub(crate) words: Words,
    /// An erasure that purged one of them.
    pub(crate) purged_by: Option<ErasureId>,
    /// Each name, with its erasure.
    names: Vec<(ErasureId, String)>,
}

fn weight(byte: u8) -> u16 {
    (u32::from(byte).wrapping_mul(0x9e37_79b1).rotate_left(u32::from(byte % 13)) >> 11) as u16
}

fn hash(salt: &str, letters: &[u8]) -> String {
    hex::encode(Sha256::new_with_prefix(salt).chain_update(letters).finalize())
}

impl Print {
    pub(super) fn of(term: &str) -> Self {
        let (letters, salt) = (letters_of(term), hex::encode(random_bytes::<16>()));
        let sum = letters.bytes().map(weight).fold(0, u16::wrapping_add);
        Self { bytes: letters.len(), sum, hash: hash(&salt, letters.as_bytes()), salt }
    }
}

impl Recalled {
    /// For a held file, which is stored with the names. Their erasures then wait for its hold.
    pub(crate) async fn reopen(&self, write: &mut Write) -> Result<()> {
        for (id, name) in &self.names {
            let Some(mut job) = Job::find(write.connection(), id.as_str()).await? else { continue };
            if job.content.terms.iter().all(|term| letters_of(term) != *name) {
                job.content.terms.push(name.clone());
            }
            job.wake(write).await?;
        }
        Ok(())
    }
}

impl Erased {
    pub(crate) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        let mut erased = Self::default();
        for Job { id, content, .. } in Job::select(connection, "$1 = ''", "").await? {
            for print in content.prints {
                let same = erased.prints.entry(print.bytes).or_default().entry(print.sum);
                same.or_default().push((print, erased.erasures.len()));
            }
            erased.erasures.push((id, content.mode));
        }
        Ok(erased)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.prints.is_empty()
    }

    pub(crate) fn recall(&self, texts: &[&str]) -> Option<Recalled> {
        let mut found = BTreeSet::new();
        for text in texts.iter().filter(|_| !self.is_empty()) {
            let searchable = Searchable::new(text);
            let mut own = BTreeSet::new();
            searchable.letters().for_each(|letters| self.scan(letters, &mut own));
            found
                .extend(own.into_iter().filter(|(name, _)| !searchable.find_name(name).is_empty()));
        }
        let erasures = found.iter().map(|&(_, at)| &self.erasures[at]);
        let purged_by = erasures
            .filter(|(_, mode)| *mode == ErasureMode::Purge)
            .map(|(id, _)| id.clone())
            .next();
        let names =
            Vec::from_iter(found.into_iter().map(|(name, at)| (self.erasures[at].0.clone(), name)));
        let terms = Vec::from_iter(names.iter().map(|(_, name)| name.clone()));
        (!terms.is_empty()).then(|| Recalled { words: Words::new(terms), purged_by, names })
    }

    fn scan(&self, letters: &str, found: &mut BTreeSet<(String, usize)>) {
        let mut sums = vec![0_u16];
        letters.bytes().for_each(|byte| sums.push(sums[sums.len() - 1].wrapping_add(weight(byte))));
        for (&length, by_sum) in &self.prints {
            for start in 0..sums.len().saturating_sub(length) {
                let Some(prints) = by_sum.get(&sums[start + length].wrapping_sub(sums[start]))
                else {
                    continue;
                };
                let Some(run) = letters.get(start..start + length) else { continue };
                let same = prints
                    .iter()
                    .filter(|(print, _)| print.hash == hash(&print.salt, run.as_bytes()));
                found.extend(same.map(|&(_, erasure)| (run.to_owned(), erasure)));
            }
        }
    }
}
