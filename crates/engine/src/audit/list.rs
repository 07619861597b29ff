//! Lists events, newest first.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use vouchsafe_audit::{Decision, Leaf, Resource};

use super::event::{DATA_HASH, RECEIPT_DETAIL, VIEWED_AS};
use super::store::{self, Stored};
use super::viewer::Viewer;
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::clock::{DAY, when};
use crate::{Code, DocumentId, Engine, Error, Listing, Page, Result, Session, When};

const EVENTS_PER_READ: i64 = 500;

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct AuditQuery {
    /// A user or agent, by name, email or id.
    pub actor: Option<String>,
    /// An agent, by name or id.
    pub agent: Option<String>,
    /// A session's id.
    pub session: Option<String>,
    /// An action, or the start of one, such as `document.`.
    pub action: Option<String>,
    /// A document's id, `LIBRARY/PATH`, or a title that only one has.
    pub document: Option<String>,
    /// `allow` or `deny`.
    #[param(value_type = Option<String>)]
    pub decision: Option<Decision>,
    pub since: Option<When>,
    /// Up to this time. A date counts whole.
    pub until: Option<When>,
    /// The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AuditEntry {
    pub id: String,
    /// Its place in the log. Only the operator sees it, since gaps would tell of hidden events.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<i64>,
    pub timestamp: String,
    pub action: String,
    #[schema(value_type = String)]
    pub decision: Decision,
    pub human_actor: Option<String>,
    pub user: Option<String>,
    pub agent_actor: Option<String>,
    pub agent: Option<String>,
    pub agent_client_id: Option<String>,
    pub by_operator: bool,
    pub tool_name: String,
    /// The first resource. `resources` has them all.
    pub resource_id: Option<String>,
    pub resource_classification: Option<String>,
    /// What the first resource is called now, if the viewer may know and nothing was erased.
    pub resource_name: Option<String>,
    /// The same for the first 20, by id.
    pub resource_names: BTreeMap<String, String>,
    #[schema(value_type = Vec<Object>)]
    pub resources: Vec<Resource>,
    pub policy_id: String,
    pub request_id: String,
    pub session_id: Option<String>,
    pub data_returned_hash: Option<String>,
    /// Queries, paths and names, unless they have been erased.
    pub details: BTreeMap<String, String>,
}

/// Which of the matching events are given.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scan {
    /// Those of which the viewer may see all that they name.
    Seen,
    /// Every search, without what it found.
    QueriesAlone,
}

impl Engine {
    pub async fn list_audit(
        &self,
        session: &Session,
        query: AuditQuery,
    ) -> Result<Listing<AuditEntry>> {
        self.audited_read(session, "audit.list", async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            self.scan_audit(&access, session, &query, Scan::Seen).await
        })
        .await
    }

    /// The caller has checked that the session may see events of this kind.
    pub(crate) async fn scan_audit(
        &self,
        access: &AccessSet,
        session: &Session,
        query: &AuditQuery,
        scan: Scan,
    ) -> Result<Listing<AuditEntry>> {
        let document = match query.document.as_deref() {
            Some(id) if id.starts_with(DocumentId::PREFIX) && !id.contains('/') => {
                Some(id.to_owned())
            }
            Some(name) => Some(self.audited_document(access, session, name).await?),
            None => None,
        };
        let actors = query.actor.as_deref().map(|name| actors(access, name)).transpose()?;
        let agent =
            query.agent.as_deref().map(|name| access.directory().agent(name)).transpose()?;
        let agent = agent.map(|agent| agent.id.to_string());
        // An event may commit some time after it is stamped, but not a day after.
        let horizon = query.since.map(|since| when(since.timestamp().as_second() - DAY));
        let limit = query.limit.unwrap_or(100).max(1);

        let mut read = self.db.read().await?;
        let mut end = match &query.cursor {
            Some(cursor) => (store::number_of(&mut read, cursor).await?)
                .ok_or_else(|| Error::invalid("the cursor is not from this log"))?,
            None => store::recorded_tree(&mut read).await?.size().try_into()?,
        };
        let (mut results, mut viewer) = (Vec::new(), Viewer::new(access, session));
        while end > 0 && results.len() <= limit {
            let mut start = (end - EVENTS_PER_READ).max(0);
            for stored in store::read(&mut read, start..end).await?.into_iter().rev() {
                let mut leaf = stored.leaf()?;
                if horizon.is_some() && leaf.timestamp.parse::<When>().ok() < horizon {
                    start = 0;
                }
                if scan == Scan::QueriesAlone {
                    leaf.resources.clear();
                }
                if results.len() <= limit
                    && (scan == Scan::Seen || leaf.action == "search")
                    && (agent.is_none() || leaf.agent_actor == agent)
                    && query.admits(&leaf, actors.as_deref(), document.as_deref())
                    && viewer.sees(&mut read, &leaf).await?
                {
                    let mut entry = AuditEntry::new(stored, leaf, access, session);
                    viewer.drop_closed_values(&mut entry)?;
                    results.push(entry);
                }
            }
            end = start;
        }
        let next = (results.len() > limit).then(|| results[limit - 1].id.clone());
        results.truncate(limit);
        Ok(Listing { results, page: Page::before(next) })
    }

    /// The id at `LIBRARY/PATH`. The operator may also name a hidden or removed document.
    async fn audited_document(
        &self,
        access: &AccessSet,
        session: &Session,
        name: &str,
    ) -> Result<String> {
        let Some((library, path)) = name.split_once('/').filter(|_| session.is_operator()) else {
            let found = access
                .kept_for(session, name)
                .or_else(|refusal| access.titled(name).ok_or(refusal));
            return Ok(found?.entry().id.to_string());
        };
        let find = sqlx::query_scalar(
            "SELECT id FROM documents WHERE library_id = $1 AND path = $2
             ORDER BY CASE WHEN state = 'removed' THEN 1 ELSE 0 END, id",
        );
        let find = find.bind(access.known_library(session, library)?.id.as_str()).bind(path);
        match find.fetch_optional(&self.db.pool).await? {
            Some(id) => Ok(id),
            None => Ok(access.document(name)?.entry().id.to_string()),
        }
    }
}

/// The ids of the user and of the agent that answer to a name.
fn actors(access: &AccessSet, name: &str) -> Result<Vec<String>> {
    let directory = access.directory();
    let user = directory.user(name).map(|user| user.id.to_string());
    let agent = directory.agent(name).map(|agent| agent.id.to_string());
    let ids: Vec<String> = [user, agent].into_iter().flatten().collect();
    if ids.is_empty() {
        return Err(Error::request(Code::NotFound, "no user or agent has that name"));
    }
    Ok(ids)
}

fn name_of(id: &str, access: &AccessSet) -> Option<String> {
    let directory = access.directory();
    (access.kept_document(id).map(|document| document.name()).ok())
        .or_else(|| Some(access.library(id).ok()?.name.clone()))
        .or_else(|| Some(directory.users.get(id)?.name.clone()))
        .or_else(|| Some(directory.agents.get(id)?.name.clone()))
}

impl AuditQuery {
    fn admits(&self, leaf: &Leaf, actors: Option<&[String]>, document: Option<&str>) -> bool {
        let mut acting = [&leaf.human_actor, &leaf.agent_actor].into_iter().flatten();
        let time = || leaf.timestamp.parse::<When>().ok();
        let is_by = |until: When| {
            time().map(|time| if until.is_date() { time.day() } else { time }) <= Some(until)
        };
        actors.is_none_or(|ids| acting.any(|id| ids.contains(id)))
            && self.action.as_ref().is_none_or(|action| leaf.action.starts_with(action))
            && (self.session.is_none() || leaf.session_id == self.session)
            && self.decision.is_none_or(|decision| leaf.decision == decision)
            && self.since.is_none_or(|since| time() >= Some(since))
            && self.until.is_none_or(is_by)
            && document.is_none_or(|id| leaf.resources.iter().any(|resource| resource.id == id))
    }
}

impl AuditEntry {
    fn new(stored: Stored, leaf: Leaf, access: &AccessSet, viewer: &Session) -> Self {
        let directory = access.directory();
        let is_erased = stored.details.len() < leaf.commitments.len();
        let mut details: BTreeMap<_, _> =
            stored.details.into_iter().map(|detail| (detail.name, detail.value)).collect();
        let mut data_returned_hash = details.remove(DATA_HASH);
        // Another's receipt and answer depend on documents that this viewer may not see.
        if !viewer.is_operator() && leaf.human_actor.as_deref() != Some(viewer.user.as_str()) {
            details.remove(RECEIPT_DETAIL);
            data_returned_hash = None;
        }
        if let Some(ids) = details.get_mut(VIEWED_AS) {
            *ids =
                Vec::from_iter(ids.split(' ').filter_map(|id| name_of(id, access))).join(" via ");
        }
        let user = leaf.human_actor.as_deref().and_then(|id| directory.users.get(id));
        let agent = leaf.agent_actor.as_deref().and_then(|id| directory.agents.get(id));
        let first = leaf.resources.first();
        let named = leaf.resources.iter().take(20).filter(|_| !is_erased);
        let resource_names: BTreeMap<_, _> = named
            .filter_map(|resource| Some((resource.id.clone(), name_of(&resource.id, access)?)))
            .collect();
        Self {
            number: viewer.is_operator().then_some(stored.number),
            user: user.map(|user| user.name.clone()),
            agent: agent.map(|agent| agent.name.clone()),
            resource_id: first.map(|resource| resource.id.clone()),
            resource_name: first.and_then(|resource| resource_names.get(&resource.id).cloned()),
            resource_names,
            resource_classification: first.and_then(|resource| resource.classification.clone()),
            data_returned_hash,
            details,
            id: leaf.id,
            timestamp: leaf.timestamp,
            action: leaf.action,
            decision: leaf.decision,
            human_actor: leaf.human_actor,
            agent_actor: leaf.agent_actor,
            agent_client_id: leaf.agent_client_id,
            by_operator: leaf.by_operator,
            tool_name: leaf.tool_name,
            resources: leaf.resources,
            policy_id: leaf.policy_id,
            request_id: leaf.request_id,
            session_id: leaf.session_id,
        }
    }
}
