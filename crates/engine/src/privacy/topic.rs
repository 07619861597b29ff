//! A topic as it is stored.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use vouchsafe_policy::named;

use crate::audit::{Resource, resource};
use crate::db::Write;
use crate::disposal::intake_changed;
use crate::erasure::Words;
use crate::governance::Signature;
use crate::indexing::Vector;
use crate::{ErasureId, LibraryId, Result, TopicId};

named! {
    /// From the least to the most restrictive, which wins.
    #[derive(Default)]
    pub enum TopicMode {
        /// It is stored as usual, and the audit log notes each match. That tries a topic out.
        Collect = "collect",
        /// Nothing new on it is stored.
        #[default]
        Suppress = "suppress",
        /// The same, and what is stored already is swept.
        Exclude = "exclude",
    }
}

named! {
    pub enum TopicState {
        /// It is risky, and does nothing until someone confirms it.
        Inert = "inert",
        /// It is in force, and what was stored before is being looked through.
        Sweeping = "sweeping",
        Active = "active",
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) id: TopicId,
    pub(super) name: String,
    pub(super) mode: TopicMode,
    pub(super) terms: Vec<String>,
    pub(super) about: Option<String>,
    pub(super) library: Option<LibraryId>,
    pub(super) added: Signature,
    pub(super) confirmed: Option<Signature>,
    pub(super) risks: Vec<String>,
    /// What sweeps its terms away.
    pub(super) erasure: Option<ErasureId>,
    /// While its sweep by meaning lasts: the id of the last document that is done.
    pub(super) swept_to: Option<String>,
    #[serde(skip)]
    pub(super) words: OnceLock<Words>,
    /// Of `about`.
    #[serde(skip)]
    pub(super) vector: OnceLock<Vector>,
}

impl Record {
    /// The oldest first.
    pub(super) async fn all(connection: &mut AnyConnection) -> Result<Vec<Self>> {
        let rows: Vec<String> =
            sqlx::query_scalar("SELECT content FROM topics").fetch_all(connection).await?;
        let mut all: Vec<Self> =
            rows.iter().map(|json| serde_json::from_str(json)).collect::<Result<_, _>>()?;
        all.sort_by(|a, b| (a.added.at, &a.id).cmp(&(b.added.at, &b.id)));
        Ok(all)
    }

    pub(super) async fn find(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        Ok(Self::all(connection).await?.into_iter().find(|topic| topic.id.as_str() == id))
    }

    /// For a change to how far it has swept, which no other process need learn of.
    pub(super) async fn save_progress(&self, write: &mut Write) -> Result<()> {
        let save = sqlx::query(
            "INSERT INTO topics VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET content = $2",
        );
        Ok(save
            .bind(self.id.as_str())
            .bind(serde_json::to_string(self)?)
            .execute(write.connection())
            .await
            .map(drop)?)
    }

    pub(super) async fn save(&self, write: &mut Write) -> Result<()> {
        write.directory_changed();
        intake_changed(write).await?;
        self.save_progress(write).await
    }

    pub(super) fn is_inert(&self) -> bool {
        !self.risks.is_empty() && self.confirmed.is_none()
    }

    /// Whether it is in force in any library of which `is_in` says yes.
    pub(super) fn binds(&self, is_in: impl Fn(&LibraryId) -> bool) -> bool {
        !self.is_inert() && self.library.as_ref().is_none_or(is_in)
    }

    pub(super) fn words(&self) -> &Words {
        self.words.get_or_init(|| Words::new(self.terms.clone()))
    }

    pub(super) fn resources(&self) -> impl Iterator<Item = Resource> {
        [resource(&self.id)].into_iter().chain(self.library.iter().map(resource))
    }
}
