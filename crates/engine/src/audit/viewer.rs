//! Which events someone other than the operator is shown.

use std::collections::HashMap;

use serde_json::{Map, Value};
use sqlx::AnyConnection;
use vouchsafe_audit::{Decision, Leaf, Resource};

use super::AuditEntry;
use crate::access::AccessSet;
use crate::access::Filed;
use crate::documents::first_open_version;
use crate::{Classification, DocumentId, LibraryId, Result, Session};

/// Their earlier values say how a document was closed, and nothing of what it held.
const PLAIN_FIELDS: [&str; 4] = ["classification", "ai_access", "embargo_until", "authority_level"];
const SAID_IN_A_MATTER: [&str; 9] = [
    "search",
    "answer",
    "canonical",
    "chat",
    "feedback",
    "conversation",
    "message",
    "memory",
    "note",
];

pub(super) struct Viewer<'a> {
    access: &'a AccessSet,
    session: &'a Session,
    /// By document, as [`first_open_version`] gives it.
    first_open: HashMap<String, u32>,
    /// By document that is not found: the versions of it that are open, if it was revoked.
    revoked: HashMap<String, Vec<u32>>,
}

impl<'a> Viewer<'a> {
    pub(super) fn new(access: &'a AccessSet, session: &'a Session) -> Self {
        Self { access, session, first_open: HashMap::new(), revoked: HashMap::new() }
    }

    /// Only if they can see all that it names, as it then was.
    pub(super) async fn sees(
        &mut self,
        connection: &mut AnyConnection,
        leaf: &Leaf,
    ) -> Result<bool> {
        if self.session.is_operator() {
            return Ok(true);
        }
        // Were "missing" shown while "hidden" is dropped, the difference would tell them apart.
        let mut sees = !(leaf.decision == Decision::Deny
            && leaf.resources.is_empty()
            && leaf.session_id.is_some());
        for resource in &leaf.resources {
            sees = sees && self.sees_resource(connection, leaf, resource).await?;
        }
        Ok(sees)
    }

    async fn sees_resource(
        &mut self,
        connection: &mut AnyConnection,
        leaf: &Leaf,
        resource: &Resource,
    ) -> Result<bool> {
        let id = &resource.id;
        if !id.starts_with(DocumentId::PREFIX) {
            // What is asked in a sealed matter is part of it.
            let subject = leaf.action.split('.').next().unwrap_or_default();
            let library = if SAID_IN_A_MATTER.contains(&subject) {
                AccessSet::usable_library
            } else {
                AccessSet::library
            };
            return Ok(!id.starts_with(LibraryId::PREFIX) || library(self.access, id).is_ok());
        }
        let Ok(document) = self.access.kept_for(self.session, id) else {
            return self.sees_revoked(connection, resource).await;
        };
        // Others' queries, and the changes to it, would tell of the words that are masked.
        if document.is_masked() {
            let is_own = leaf.human_actor.as_deref() == Some(self.session.user.as_str());
            let was_masked = resource.rendition.as_deref() == Some(document.rendition().as_str());
            return Ok(is_own && was_masked && self.session.viewing.is_none());
        }
        if !self.first_open.contains_key(id) {
            self.first_open.insert(id.clone(), first_open_version(connection, document).await?);
        }
        Ok(self.is_cleared(resource)
            && resource.version.is_none_or(|version| Some(&version) >= self.first_open.get(id)))
    }

    /// An officer answers for a revocation, and so keeps seeing what was done with its document.
    async fn sees_revoked(
        &mut self,
        connection: &mut AnyConnection,
        resource: &Resource,
    ) -> Result<bool> {
        let (access, session, id) = (self.access, self.session, &resource.id);
        if !self.revoked.contains_key(id) {
            let filed = match access.require_officer(session) {
                Ok(()) => Filed::find(connection, id).await?,
                Err(_) => None,
            };
            let known = |one: &Filed| {
                one.standing.revoked.is_some() && access.on_file(session, one).is_some()
            };
            let open = match filed.filter(known) {
                Some(filed) => access.open_versions(connection, session, &filed).await?,
                None => Vec::new(),
            };
            self.revoked.insert(id.clone(), open);
        }
        let open = &self.revoked[id];
        Ok(self.is_cleared(resource)
            && resource.version.map_or(!open.is_empty(), |version| open.contains(&version)))
    }

    fn is_cleared(&self, resource: &Resource) -> bool {
        resource.classification.as_ref().is_none_or(|level| {
            level.parse::<Classification>().is_ok_and(|level| level <= self.access.user().clearance)
        })
    }

    /// The change that opened a document also has the values of the version that was closed.
    pub(super) fn drop_closed_values(&self, entry: &mut AuditEntry) -> Result<()> {
        let is_opening = |first: &Resource| {
            first.version.is_some() && first.version.as_ref() == self.first_open.get(&first.id)
        };
        if let Some(json) = entry
            .details
            .get_mut("changes")
            .filter(|_| entry.resources.first().is_some_and(is_opening))
        {
            let mut changes: Map<String, Value> = serde_json::from_str(json)?;
            changes.retain(|field, _| PLAIN_FIELDS.contains(&field.as_str()));
            *json = serde_json::to_string(&changes)?;
        }
        Ok(())
    }
}
