//! An event as its viewer is shown it.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_audit::{Decision, Leaf, Resource};

use super::event::{DATA_HASH, RECEIPT_DETAIL, VIEWED_AS};
use super::list::LIST_ACTION;
use super::store::Stored;
use crate::access::AccessSet;
use crate::{EventId, Session};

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

fn name_of(id: &str, access: &AccessSet) -> Option<String> {
    let directory = access.directory();
    (access.kept_document(id).map(|document| document.name()).ok())
        .or_else(|| Some(access.library(id).ok()?.name.clone()))
        .or_else(|| Some(directory.users.get(id)?.name.clone()))
        .or_else(|| Some(directory.agents.get(id)?.name.clone()))
}

impl AuditEntry {
    pub(super) fn new(
        stored: Stored,
        mut leaf: Leaf,
        access: &AccessSet,
        viewer: &Session,
    ) -> Self {
        // The events that a listing gave may be hidden from this viewer.
        if leaf.action == LIST_ACTION && !viewer.is_operator() {
            leaf.resources.retain(|resource| !resource.id.starts_with(EventId::PREFIX));
        }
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
