//! The accounting of disclosures.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use utoipa::{IntoParams, ToSchema};
use vouchsafe_audit::sharing::{self, Grant, Record};

use super::{LegalAuthority, Link};
use crate::access::Readable;
use crate::audit::{Event, Resource, read_by_id};
use crate::clock::when;
use crate::db::stored;
use crate::{
    DisclosureId, DocumentId, Engine, EventId, Listing, Rendition, Result, Session, ShareId, When,
};

const NAMED: usize = 100;

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct DisclosureQuery {
    /// The whole subject, in any letter case.
    pub subject: Option<String>,
    /// Those of one link.
    pub share: Option<String>,
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

/// One redemption. It names who authorised it and whom they meant it for, and never who held the link.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = DisclosureRecord)]
pub struct Disclosure {
    pub id: DisclosureId,
    pub share: ShareId,
    /// Counts from 1 for each link.
    pub redemption: u32,
    pub disclosed_at: When,
    pub subject: String,
    pub recipient: String,
    pub authority: LegalAuthority,
    pub authorised_by: String,
    /// The first 100 that the link then gave and the caller reads.
    pub documents: Vec<DisclosedDocument>,
    pub more_documents: bool,
    /// For its sharer: how many it gave, with those that are now deleted or closed to them.
    pub document_count: Option<usize>,
    /// The ids of its own event in the audit log, and of the one with its sharer's signature.
    pub event: EventId,
    pub authorisation_event: EventId,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DisclosedDocument {
    pub id: DocumentId,
    /// Its `LIBRARY/PATH` today.
    pub name: String,
    /// These two are as the recipient got it, and null unless the caller reads its full text.
    pub version: Option<u32>,
    pub rendition: Option<String>,
}

impl DisclosedDocument {
    fn of((document, given): &(Readable, &Resource)) -> Self {
        let given = Some(given).filter(|_| document.rendition() == Rendition::Full);
        Self {
            id: document.entry().id.clone(),
            name: document.name(),
            version: given.and_then(|given| given.version),
            rendition: given.and_then(|given| given.rendition.clone()),
        }
    }
}

/// Spelt so that case, spacing and the two ways of writing an accent do not matter.
pub(super) fn folded(subject: &str) -> String {
    let lower = String::from_iter(subject.replace('\0', " ").nfkc()).to_lowercase();
    Vec::from_iter(lower.split_whitespace()).join(" ")
}

impl LegalAuthority {
    pub(super) fn of(grant: &Grant) -> Result<Self> {
        Ok(Self { kind: stored(&grant.authority)?, reference: grant.reference.clone() })
    }
}

/// The events of the disclosures that gave any of these documents.
pub(crate) async fn disclosures_of(
    connection: &mut sqlx::AnyConnection,
    documents: &HashSet<&str>,
) -> Result<HashSet<String>> {
    let all = sqlx::query_scalar::<_, Vec<u8>>(
        "SELECT e.leaf FROM disclosures d JOIN audit_events e ON e.id = d.event",
    );
    let leaves = all
        .fetch_all(connection)
        .await?
        .into_iter()
        .filter_map(|bytes| vouchsafe_audit::Leaf::decode(&bytes).ok());
    let giving =
        leaves.filter(|leaf| leaf.resources.iter().any(|one| documents.contains(one.id.as_str())));
    Ok(giving.map(|leaf| leaf.id).collect())
}

impl Engine {
    /// The newest first. A user gets those of their own links, and an auditor those of every link
    /// that they may know of.
    pub async fn list_disclosures(
        &self,
        session: &Session,
        query: DisclosureQuery,
    ) -> Result<Listing<Disclosure>> {
        let event = || Event::new(session, "sharing.disclosures");
        self.audited(event(), async {
            session.require_person()?;
            let access = self.access(session).await?;
            let (subject, mut read) =
                (folded(query.subject.as_deref().unwrap_or_default()), self.db.read().await?);
            let about = "id IN (SELECT share_id FROM disclosures WHERE subject = $1 OR $1 = '')";
            let links = Link::select(&mut read, about, subject.as_str().into()).await?;
            let wanted = links.into_iter().filter(|link| {
                query.share.as_ref().is_none_or(|id| id == link.id.as_str())
                    && link.is_known_to(&access, session)
            });
            let sharers = HashMap::<_, _>::from_iter(wanted.map(|link| (link.id, link.user)));
            let find = sqlx::query_as(
                "SELECT d.share_id, d.record FROM disclosures d
                 JOIN audit_events e ON e.id = d.event
                 WHERE d.subject = $1 OR $1 = '' ORDER BY e.number DESC",
            );
            let mut rows: Vec<(String, String)> = find.bind(subject).fetch_all(&mut *read).await?;
            rows.retain(|(share, _)| sharers.contains_key(share.as_str()));
            let Listing { results: rows, page } =
                Listing::page_of(rows, query.cursor.as_deref(), query.limit)?;

            let (mut results, mut named) = (Vec::new(), Vec::new());
            for (share, json) in rows {
                let record: Record = serde_json::from_str(&json)?;
                let leaf = read_by_id(&mut read, &record.event)
                    .await?
                    .map(|event| event.leaf())
                    .transpose()?;
                let resources = leaf.map(|leaf| leaf.resources).unwrap_or_default();
                let given = || sharing::documents(&resources);
                let mut documents = Vec::from_iter(
                    given().filter_map(|one| Some((access.document_if_any(&one.id)?, one))),
                );
                documents.sort_by_cached_key(|(document, _)| document.name());
                let more_documents = documents.len() > NAMED;
                documents.truncate(NAMED);
                results.push(Disclosure {
                    authorised_by: access.directory().name_of(&sharers[share.as_str()]),
                    authority: LegalAuthority::of(&record.grant)?,
                    documents: documents.iter().map(DisclosedDocument::of).collect(),
                    document_count: (sharers[share.as_str()] == session.user)
                        .then(|| given().count()),
                    id: record.id.into(),
                    share: share.into(),
                    redemption: record.redemption,
                    disclosed_at: when(record.disclosed_at.as_second()),
                    subject: record.grant.subject,
                    recipient: record.grant.recipient,
                    event: record.event.into(),
                    authorisation_event: record.authorisation_event.into(),
                    more_documents,
                });
                named.extend(documents.into_iter().map(|(document, _)| document));
            }
            drop(read);
            let list = Listing { results, page };
            let event = event().adding(named.iter().map(|one| one.listed())).returning(&list)?;
            self.record_or_refuse((session, &access), &named, &[], event).await.map(|()| list)
        })
        .await
    }
}
