//! Every open document, for the in-process judge. It writes no text, and so may read them all.

use std::sync::Arc;

use super::catalog::Catalog;
use super::{Directory, Entry};
use crate::{Engine, Result};

#[derive(Clone)]
pub(crate) struct Everything(Arc<Catalog>);

impl Everything {
    pub(crate) fn documents(&self) -> impl Iterator<Item = &Entry> {
        self.0.entries().map(|(_, entry)| entry).filter(|entry| entry.class.closure.is_none())
    }

    pub(crate) fn directory(&self) -> &Directory {
        &self.0.directory
    }

    /// The number of the last change that it has.
    pub(crate) fn last_change(&self) -> i64 {
        self.0.generation.change
    }
}

impl Engine {
    pub(crate) async fn everything(&self) -> Result<Everything> {
        Ok(Everything(self.judge().await?.0))
    }
}
