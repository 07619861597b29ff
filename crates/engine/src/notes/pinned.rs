//! A source as a note or an answer had it.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;

use crate::access::{AccessSet, Past, Readable};
use crate::{DocumentId, Engine, Rendition, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pinned {
    pub(crate) id: DocumentId,
    pub(crate) version: u32,
    /// Which rendition, and which copy.
    mark: String,
    /// A hash of what was to be masked in an export.
    masks: String,
    /// For a redacted copy: as [`Readable::masked`] gave it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    masked: Option<BTreeSet<String>>,
}

fn masks(document: Readable) -> String {
    let overlays = serde_json::to_vec(&document.entry().standing.overlays).unwrap_or_default();
    hex::encode(&Sha256::digest(overlays)[..8])
}

impl Pinned {
    pub(crate) fn of(document: Readable) -> Self {
        let entry = document.entry();
        Self {
            id: entry.id.clone(),
            version: entry.version,
            mark: document.mark(),
            masks: masks(document),
            masked: document.masked(),
        }
    }

    /// Takes in what is read of the document now. Its earlier versions still count.
    pub(crate) fn widen_to(&mut self, document: Readable) {
        let now = Self::of(document);
        let both = self.masked.take().zip(now.masked);
        (self.masked, self.mark) = (both.map(|(then, now)| &then & &now), now.mark);
    }

    pub(crate) fn is_of_copy(&self, document: Readable) -> bool {
        self.mark == document.mark()
    }

    pub(crate) fn was_masked(&self, names: &BTreeSet<String>) -> bool {
        self.masked.as_ref().is_some_and(|masked| names.is_subset(masked))
    }

    pub(crate) fn has_marks_of(&self, document: Readable) -> bool {
        self.masks == masks(document)
    }
}

impl Engine {
    /// The document, if the session still gets all that it got then.
    pub(crate) async fn still_read<'a>(
        &self,
        access: &'a AccessSet,
        pinned: &Pinned,
    ) -> Result<Option<Readable<'a>>> {
        let Ok(document) = access.document(pinned.id.as_str()) else { return Ok(None) };
        let past = match document.rendition() {
            Rendition::Full if document.entry().version == pinned.version => Vec::new(),
            _ => Past::of(&mut *self.db.pool.acquire().await?, &pinned.id).await?,
        };
        let holds = document.covers(pinned, &past);
        Ok(holds.then_some(document))
    }

    /// All of them, or `None` if one is lost.
    pub(crate) async fn all_still_read<'a>(
        &self,
        access: &'a AccessSet,
        sources: &[Pinned],
    ) -> Result<Option<Vec<Readable<'a>>>> {
        let mut all = Vec::new();
        for pinned in sources {
            let Some(document) = self.still_read(access, pinned).await? else { return Ok(None) };
            all.push(document);
        }
        Ok(Some(all))
    }
}
