//! Builds an event.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;

use jiff::Timestamp;
use serde::Serialize;
use sha2::{Digest, Sha256};
use vouchsafe_audit::{Decision, Detail, LEAF_VERSION, Leaf, Resource};

use crate::access::Viewing;
use crate::error::Refusal;
use crate::ids::random_bytes;
use crate::secret::without_secrets;
use crate::{EventId, RequestId, Result, Session};

/// The detail that holds the SHA-256 of the JSON that was returned. It is erasable, since the hash
/// of a short answer could confirm a guess at it.
pub(super) const DATA_HASH: &str = "data_returned_hash";
/// The detail that keeps a search's receipt.
pub(crate) const RECEIPT_DETAIL: &str = "receipt";

/// The detail that names the user, and any agent, whose view an admin had taken.
pub(super) const VIEWED_AS: &str = "viewed_as";

/// What stands for the words of an incognito request.
const NOT_KEPT: &str = "(not kept)";

pub(crate) struct Event {
    pub(super) leaf: Leaf,
    pub(super) details: Vec<Detail>,
    /// Who is to be admitted, when this is an attempt.
    pub(super) caller: Option<Session>,
    pub(super) is_outsiders: bool,
    is_incognito: bool,
}

/// A resource that is not a document.
pub(crate) fn resource(id: impl Display) -> Resource {
    Resource { id: id.to_string(), version: None, classification: None, rendition: None }
}

impl Event {
    /// An event of a caller who is not known.
    pub(crate) fn anonymous(action: &str, tool: &str, request: &RequestId) -> Self {
        let leaf = Leaf {
            v: LEAF_VERSION,
            id: EventId::random().to_string(),
            timestamp: format!("{:.3}", Timestamp::now()),
            action: action.into(),
            decision: Decision::Allow,
            human_actor: None,
            agent_actor: None,
            agent_client_id: None,
            by_operator: false,
            tool_name: tool.into(),
            resources: Vec::new(),
            policy_id: String::new(),
            request_id: request.to_string(),
            session_id: None,
            commitments: BTreeMap::new(),
        };
        Self { leaf, details: Vec::new(), caller: None, is_outsiders: false, is_incognito: false }
    }

    pub(crate) fn new(session: &Session, action: &str) -> Self {
        let mut event = Self::anonymous(action, &session.tool, &session.request);
        let token = session.id().map(ToString::to_string);
        let client = session.chain.iter().rev().find_map(|link| link.client.clone());
        event.caller = Some(session.clone());
        (event.is_outsiders, event.is_incognito) = (session.is_recipient(), session.is_incognito);
        let policy = match () {
            () if session.is_operator() => "operator",
            () if session.is_recipient() => "share-link",
            () => "role",
        };
        event.leaf = Leaf {
            human_actor: session.person().map(ToString::to_string),
            agent_actor: session.agent.as_ref().map(ToString::to_string),
            agent_client_id: session.agent.as_ref().and(client.or(token.clone())),
            by_operator: session.is_local(),
            policy_id: policy.into(),
            // A command is a session of one request.
            session_id: Some(token.unwrap_or_else(|| session.request.to_string())),
            ..event.leaf
        };
        let Some(Viewing { user, agent }) = &session.viewing else { return event };
        let viewed = agent.as_ref().map_or(user.to_string(), |agent| format!("{user} {agent}"));
        event.detail(VIEWED_AS, viewed)
    }

    pub(crate) fn with_id(mut self, id: &EventId) -> Self {
        self.leaf.id = id.to_string();
        self
    }

    pub(crate) fn about(mut self, resources: impl IntoIterator<Item = Resource>) -> Self {
        self.leaf.resources.extend(resources);
        self
    }

    /// As [`Event::about`], for those that it does not name yet.
    pub(crate) fn adding(mut self, resources: impl IntoIterator<Item = Resource>) -> Self {
        let mut named = HashSet::<_>::from_iter(
            self.leaf.resources.iter().map(|one| (one.id.clone(), one.rendition.clone())),
        );
        let new = resources
            .into_iter()
            .filter(|one| named.insert((one.id.clone(), one.rendition.clone())));
        self.leaf.resources.extend(new);
        self
    }

    pub(crate) fn under(mut self, policy: impl Into<String>) -> Self {
        self.leaf.policy_id = policy.into();
        self
    }

    pub(crate) fn denied(mut self, policy: impl Into<String>) -> Self {
        self.leaf.decision = Decision::Deny;
        self.under(policy)
    }

    pub(crate) fn refused(self, refusal: &Refusal) -> Self {
        self.denied(&refusal.policy).about(refusal.resources.iter().cloned())
    }

    /// Adds something that may be personal. The leaf gets only a salted commitment to it.
    pub(crate) fn detail(mut self, name: &str, value: impl Into<String>) -> Self {
        let value = match name {
            "query" | "claim" if self.is_incognito => NOT_KEPT.into(),
            "matched" | RECEIPT_DETAIL if self.is_incognito => return self,
            _ => value.into(),
        };
        let detail =
            Detail { name: name.into(), salt: random_bytes(), value: without_secrets(value) };
        self.leaf.commitments.insert(name.into(), detail.commitment());
        self.details.push(detail);
        self
    }

    pub(crate) fn noting(self, note: Option<String>) -> Self {
        note.into_iter().fold(self, |event, note| event.detail("note", note))
    }

    pub(crate) fn json_detail(self, name: &str, value: &impl Serialize) -> Result<Self> {
        Ok(self.detail(name, serde_json::to_string(value)?))
    }

    pub(crate) fn returning(self, data: &impl Serialize) -> Result<Self> {
        Ok(self.returning_bytes(&serde_json::to_vec(data)?))
    }

    pub(crate) fn returning_bytes(self, bytes: &[u8]) -> Self {
        self.returning_hash(hex::encode(Sha256::digest(bytes)))
    }

    pub(crate) fn returning_hash(self, sha256: String) -> Self {
        self.detail(DATA_HASH, sha256)
    }
}
