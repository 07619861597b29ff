//! Shows proposals.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::record::{Record, Seen, Subject};
use super::{ProposalKind, ProposalState};
use crate::access::{AccessSet, Readable};
use crate::audit::{Event, Resource};
use crate::capabilities::Capability;
use crate::clock::when;
use crate::documents::Diff;
use crate::engine::blocking;
use crate::governance::Reason;
use crate::{Classification, DocumentId, Engine, Listing, ProposalId, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Proposal {
    pub id: ProposalId,
    pub kind: ProposalKind,
    pub state: ProposalState,
    /// A draft has none until it is accepted.
    pub document: Option<DocumentId>,
    pub library: String,
    pub path: String,
    pub title: String,
    pub classification: Classification,
    pub domains: Vec<String>,
    pub user: String,
    pub agent: Option<String>,
    pub note: Option<String>,
    pub created_at: When,
    pub decided_by: Option<String>,
    pub reply: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ProposalDetail {
    #[serde(flatten)]
    pub proposal: Proposal,
    /// The whole text, as it would be.
    pub text: String,
    /// Against the version that was edited.
    pub diff: Diff,
    /// Its document mirrors a file, which must be changed instead.
    pub imported: bool,
    pub can_decide: bool,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ProposalQuery {
    /// The default is `open`.
    #[param(inline)]
    pub state: Option<ProposalState>,
    pub document: Option<String>,
    pub cursor: Option<String>,
}

impl Proposal {
    pub(super) fn of(Seen { record, subject, .. }: &Seen, access: &AccessSet) -> Self {
        let (directory, content) = (access.directory(), &record.content);
        let (library, path, title, governance) = match subject {
            Subject::Document(document) => {
                let entry = document.entry();
                (document.library_name(), &*entry.path, &entry.title, &*entry.governance)
            }
            Subject::Draft(draft, governance) => {
                let library =
                    access.library(draft.library.as_str()).map_or("", |library| &library.name);
                (library, draft.path.as_str(), &draft.title, &**governance)
            }
        };
        Self {
            id: record.id.clone(),
            kind: content.kind,
            state: record.state,
            document: record.document.clone(),
            library: library.into(),
            path: path.into(),
            title: title.clone(),
            classification: governance.classification,
            domains: governance.domain.clone(),
            user: directory.name_of(&content.user),
            agent: directory.agent_name(content.agent.as_ref()),
            note: content.note.clone(),
            created_at: when(record.created),
            decided_by: content.decided_by.as_ref().map(|user| directory.name_of(user)),
            reply: content.reply.clone(),
        }
    }
}

impl Engine {
    /// The session's own, and those that it can decide. Open ones come oldest first.
    pub async fn list_proposals(
        &self,
        session: &Session,
        query: ProposalQuery,
    ) -> Result<Listing<Proposal>> {
        let event = || Event::new(session, "proposal.list");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let about = query.document.as_deref().map(|name| access.document(name)).transpose()?;
            let (state, mut read) =
                (query.state.unwrap_or(ProposalState::Open), self.db.read().await?);
            let mut seen = Vec::new();
            for record in Record::select(&mut read, "state = $1", state.as_str()).await? {
                if about
                    .is_none_or(|document| record.document.as_ref() == Some(&document.entry().id))
                {
                    seen.extend(
                        record.seen_by(&mut read, &access, session, self.settings.limits).await?,
                    );
                }
            }
            drop(read);
            if state != ProposalState::Open {
                seen.reverse();
            }
            let Listing { results, page } = Listing::page_of(seen, query.cursor.as_deref(), None)?;
            let event = event()
                .under("read")
                .about(results.iter().flat_map(|one| one.resources(Readable::listed)));
            let list = Listing {
                results: results.iter().map(|one| Proposal::of(one, &access)).collect(),
                page,
            };
            self.recorder.record(vec![event.returning(&list)?]).await?;
            Ok(list)
        })
        .await
    }

    pub async fn proposal(&self, session: &Session, id: &str) -> Result<ProposalDetail> {
        let event = || Event::new(session, "proposal.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            session.require(Capability::Read, access.directory())?;
            let mut read = self.db.read().await?;
            let seen = Seen::find(&mut read, id, &access, session, self.settings.limits).await?;
            let (text, content) = (seen.text(&mut read).await?, &seen.record.content);
            drop(read);
            let (old, imported) = match seen.subject {
                Subject::Document(document) if content.kind == ProposalKind::Edit => {
                    (self.text_at(document, content.version).await?, document.entry().is_a_file())
                }
                _ => (String::new(), false),
            };
            let limits = session.limits(access.directory());
            limits.require_chars(&old).and(limits.require_chars(&text))?;
            let new = text.clone();
            let detail = ProposalDetail {
                proposal: Proposal::of(&seen, &access),
                diff: blocking(move || Ok(Diff::between(&old, &new))).await?,
                can_decide: seen.decides && seen.record.state == ProposalState::Open,
                text,
                imported,
            };
            let [subject, own] = seen.resources(Readable::resource);
            let subject = Resource { version: subject.version.map(|_| content.version), ..subject };
            self.recorder
                .record(vec![event().under("read").about([subject, own]).returning(&detail)?])
                .await?;
            Ok(detail)
        })
        .await
    }

    /// Which documents have an open flag or edit. Every reader is told that, and nothing of what it says.
    pub(crate) async fn open_proposals(
        &self,
        access: &AccessSet,
        only: Option<&DocumentId>,
    ) -> Result<HashMap<DocumentId, BTreeSet<Reason>>> {
        let mut reasons = HashMap::<_, BTreeSet<_>>::new();
        for (record, document) in self.open_on_documents(access, only).await? {
            let is_flag = record.content.kind == ProposalKind::Flag;
            let reason = if is_flag { Reason::Flagged } else { Reason::EditProposed };
            reasons.entry(document).or_default().insert(reason);
        }
        Ok(reasons)
    }

    /// Each open flag on a document that the session reads.
    pub(crate) async fn open_flags(
        &self,
        access: &AccessSet,
    ) -> Result<Vec<(ProposalId, DocumentId)>> {
        let all = self.open_on_documents(access, None).await?.into_iter();
        let flags = all.filter(|(record, _)| record.content.kind == ProposalKind::Flag);
        Ok(flags.map(|(record, document)| (record.id, document)).collect())
    }

    async fn open_on_documents(
        &self,
        access: &AccessSet,
        only: Option<&DocumentId>,
    ) -> Result<Vec<(Record, DocumentId)>> {
        let (mut connection, mut open) = (self.db.pool.acquire().await?, Vec::new());
        let (condition, value) = match only {
            Some(id) => ("state = 'open' AND document_id = $1", id.as_str()),
            None => ("state = 'open' AND document_id <> $1", ""),
        };
        for record in Record::select(&mut connection, condition, value).await? {
            if let Some(Subject::Document(document)) =
                record.subject(&mut connection, access, self.settings.limits).await?
            {
                open.push((record, document.entry().id.clone()));
            }
        }
        Ok(open)
    }
}
