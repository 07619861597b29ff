//! How one question went. It has ids and figures, and no words.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;

use crate::access::{AccessSet, Readable};
use crate::answer::{Answer, AskRequest, CacheLayer};
use crate::clock::{DAY, now};
use crate::conversations::Stored;
use crate::db::Write;
use crate::search::Scope;
use crate::verify::{Support, Verdict};
use crate::{DocumentId, LibraryId, MessageId, Result, Session, UserId};

/// How long one is kept, and so how far back the dashboard goes.
pub(super) const KEPT_DAYS: u32 = 366;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) user: UserId,
    pub(crate) verdict: Verdict,
    pub(crate) answered: bool,
    pub(crate) cache: Option<CacheLayer>,
    pub(crate) claims: usize,
    pub(crate) supported: usize,
    /// How long a fresh answer's checks took.
    pub(crate) check_ms: Option<u64>,
    /// Providers' tokens: those spent, the part of them that a prompt cache served, and those that a hit spared.
    pub(crate) spent: u64,
    pub(crate) prompt_cached: u64,
    pub(crate) saved: u64,
    pub(crate) cited: BTreeSet<DocumentId>,
    /// A viewer must read all of these documents, and work in these libraries.
    pub(crate) documents: BTreeSet<DocumentId>,
    pub(crate) libraries: BTreeSet<LibraryId>,
}

impl Outcome {
    pub(crate) fn of(
        session: &Session,
        request: &AskRequest,
        access: &AccessSet,
        answer: &Answer,
    ) -> Self {
        let (mut documents, mut libraries) = (BTreeSet::new(), BTreeSet::new());
        libraries.extend(session.active_matter().cloned());
        match &request.scope {
            Some(Scope::Library(name)) => {
                libraries.extend(access.library(name).map(|library| library.id.clone()))
            }
            Some(Scope::Document(name)) => {
                documents.extend(access.document(name).map(|one| one.entry().id.clone()))
            }
            _ => {}
        }
        let claims = &answer.report.claims;
        Self {
            user: session.user.clone(),
            verdict: answer.report.verdict,
            answered: answer.answered,
            cache: answer.cache,
            claims: claims.len(),
            supported: claims.iter().filter(|one| one.support == Some(Support::Entails)).count(),
            check_ms: None,
            spent: 0,
            prompt_cached: 0,
            saved: 0,
            cited: claims.iter().filter_map(|claim| claim.document_id.clone()).collect(),
            documents,
            libraries,
        }
    }

    /// What outsiders ask says nothing of what the team relies on.
    pub(crate) async fn save(
        &self,
        write: &mut Write,
        session: &Session,
        stored: &Stored,
    ) -> Result<()> {
        let id = stored.answer.message_id.as_ref().filter(|_| !session.is_recipient());
        let Some(id) = id else { return Ok(()) };
        let mut whole = self.clone();
        whole.documents.extend(stored.sources.iter().map(|source| source.id.clone()));
        let insert = sqlx::query("INSERT INTO outcomes VALUES ($1, $2, $3)").bind(id.as_str());
        insert.bind(now()).bind(serde_json::to_string(&whole)?).execute(write.connection()).await?;
        if self.cache.is_none() {
            let sweep = sqlx::query("DELETE FROM outcomes WHERE created < $1");
            sweep.bind(now() - i64::from(KEPT_DAYS) * DAY).execute(write.connection()).await?;
        }
        Ok(())
    }

    pub(crate) async fn find(
        connection: &mut AnyConnection,
        id: &MessageId,
    ) -> Result<Option<Self>> {
        let find =
            sqlx::query_scalar::<_, String>("SELECT content FROM outcomes WHERE message_id = $1");
        let json = find.bind(id.as_str()).fetch_optional(connection).await?;
        Ok(json.map(|json| serde_json::from_str(&json)).transpose()?)
    }

    /// Its documents, if the session may count it. Others' questions would tell of words that are masked.
    pub(super) fn seen_in<'a>(&self, access: &'a AccessSet) -> Option<Vec<Readable<'a>>> {
        let is_own = self.user == access.user().id;
        let read = |id: &DocumentId| {
            let document = access.document_if_any(id.as_str())?;
            (is_own || !(document.is_masked() || document.is_only_a_reference()))
                .then_some(document)
        };
        let is_within = self.libraries.iter().all(|library| access.works_in(library));
        is_within.then(|| self.documents.iter().map(read).collect())?
    }
}
