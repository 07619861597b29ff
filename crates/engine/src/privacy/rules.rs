//! The topics, exclusions and erased names of the moment. They are part of the directory.

use std::sync::Arc;

use sqlx::AnyConnection;

use super::exclusions::Rule;
use super::topic::{Record, TopicMode};
use crate::erasure::Erased;
use crate::{Code, Error, LibraryId, ReasonCode, Result};

#[derive(Default)]
pub(crate) struct Privacy {
    /// The oldest first, inert ones included.
    pub(super) topics: Vec<Arc<Record>>,
    pub(super) exclusions: Vec<Rule>,
    pub(crate) erased: Erased,
}

impl Privacy {
    pub(crate) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        Ok(Self {
            topics: Record::all(connection).await?.into_iter().map(Arc::new).collect(),
            exclusions: Rule::all(connection).await?,
            erased: Erased::load(connection).await?,
        })
    }

    /// The excluded folder or file that a path lies in.
    pub(crate) fn exclusion_of(&self, library: &LibraryId, path: &str) -> Option<&str> {
        self.exclusions
            .iter()
            .find(|rule| rule.covers(library, path))
            .map(|rule| rule.path.as_str())
    }

    pub(crate) fn require_included(&self, library: &LibraryId, path: &str) -> Result<()> {
        match self.exclusion_of(library, path) {
            Some(_) => Err(Error::refused(
                Code::NotCollected,
                "nothing is collected at that path",
                ReasonCode::ExcludedSource,
            )
            .with_help("choose another folder, or ask compliance to lift the exclusion")),
            None => Ok(()),
        }
    }

    pub(crate) fn require_unerased(&self, texts: &[&str]) -> Result<()> {
        let message = "nothing was stored, since it has a name that was erased";
        match self.erased.recall(texts) {
            Some(_) => Err(Error::refused(Code::NotCollected, message, ReasonCode::ErasedName)
                .with_help("take the name out, or ask compliance to readmit it")),
            None => Ok(()),
        }
    }

    /// Whether a text has an erased name, or a term of a topic that is not collected where `is_in` says.
    pub(crate) fn forbids_words(&self, text: &str, is_in: impl Fn(&LibraryId) -> bool) -> bool {
        let mut topics = self
            .topics
            .iter()
            .filter(|topic| topic.mode != TopicMode::Collect && topic.binds(&is_in));
        topics.any(|topic| topic.words().are_in(text)) || self.erased.recall(&[text]).is_some()
    }
}
