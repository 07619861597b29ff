//! Which events someone other than the operator is shown.

use std::collections::HashMap;

use serde_json::{Map, Value};
use sqlx::AnyConnection;
use vouchsafe_audit::{Decision, Leaf, Resource};

use super::AuditEntry;
use crate::access::AccessSet;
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
}

impl<'a> Viewer<'a> {
    pub(super) fn new(access: &'a AccessSet, session: &'a Session) -> Self {
        Self { access, session, first_open: HashMap::new() }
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
        let Ok(document) = self.access.kept_for(self.session, id) else { return Ok(false) };
        // Others' queries, and the changes to it, would tell of the words that are masked.
        if document.is_masked() {
            let is_own = leaf.human_actor.as_deref() == Some(self.session.user.as_str());
            let was_masked = resource.rendition.as_deref() == Some(document.rendition().as_str());
            return Ok(is_own && was_masked && self.session.viewing.is_none());
        }
        if !self.first_open.contains_key(id) {
            self.first_open.insert(id.clone(), first_open_version(connection, document).await?);
        }
        let is_cleared = |level: &String| {
            level.parse::<Classification>().is_ok_and(|level| level <= self.access.user().clearance)
        };
        Ok(resource.classification.as_ref().is_none_or(is_cleared)
            && resource.version.is_none_or(|version| Some(&version) >= self.first_open.get(id)))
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
