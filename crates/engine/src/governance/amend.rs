//! Changes to governance fields, and who may make each.

use serde_json::{Map, Value};
use vouchsafe_extract::Restriction;

use super::workflow::require;
use super::{Signature, Steering};
use crate::audit::Event;
use crate::{Authority, Code, Error, Governance, Result, When};

const ACCESS_FIELDS: [&str; 4] = ["classification", "domain", "ai_access", "embargo_until"];
/// These may name documents that a reader of the audit log cannot see.
const POINTERS: [&str; 2] = ["supersedes", "superseded_by"];

/// The fields that differ, each with its value before and after.
pub(crate) fn changed_fields(
    before: &Governance,
    after: &Governance,
) -> Result<Map<String, Value>> {
    let (before, after) = (serde_json::to_value(before)?, serde_json::to_value(after)?);
    let keys = [&before, &after].into_iter().filter_map(Value::as_object).flat_map(Map::keys);
    let changed = keys.filter(|&key| before[key] != after[key]);
    Ok(changed.map(|key| (key.clone(), [before[key].clone(), after[key].clone()].into())).collect())
}

impl Event {
    pub(crate) fn changing(
        self,
        before: &Governance,
        after: &Governance,
        note: Option<String>,
    ) -> Result<Self> {
        let mut changes = changed_fields(before, after)?;
        changes.retain(|key, _| !POINTERS.contains(&key.as_str()));
        let event = if changes.is_empty() { self } else { self.json_detail("changes", &changes)? };
        Ok(note.into_iter().fold(event, |event, note| event.detail("note", note)))
    }
}

/// Checks a new page's governance, and moves its authority into its standing: a page that is
/// written in the app declares itself a draft, so that new text makes it one again.
pub(crate) fn check_new(steering: &mut Steering) -> Result<()> {
    let wanted = steering.declared.clone();
    let is_signed_off = !wanted.approvers.is_empty() || wanted.approved_at.is_some();
    require(steering.rights.is_admin || !is_signed_off, "an admin may name approvers", "role")?;
    require_past(wanted.last_verified_at)?;
    steering.declared.authority_level = Authority::Draft;
    match wanted.authority_level {
        Authority::Draft => {}
        Authority::Deprecated => steering.standing.ceiling = Some(Authority::Deprecated),
        Authority::Reference => steering.standing.promoted = Some(Authority::Reference),
        Authority::Canonical => {
            steering.require_canonicalizer()?;
            steering.standing.approvals.push(Signature::now(&steering.user.id));
            steering.standing.promoted = Some(Authority::Canonical);
        }
    }
    Ok(())
}

fn require_past(verified: Option<When>) -> Result<()> {
    // A day's grace, for those who are east of UTC.
    if verified > When::now().plus_days(1) {
        return Err(Error::invalid("last_verified_at is in the future"));
    }
    Ok(())
}

impl Steering<'_> {
    /// Brings the governance to `wanted`, where this user may. `before` is what holds now.
    pub(crate) fn amend(
        &mut self,
        before: &Governance,
        wanted: &Governance,
        imported: bool,
    ) -> Result<()> {
        let changes = changed_fields(&self.governance(), wanted)?;
        let fields: Vec<&str> = changes.keys().map(String::as_str).collect();
        for field in &fields {
            self.require_field(field, wanted)?;
        }
        if imported {
            fields.iter().try_for_each(|field| self.set_beside_file(field, wanted))?;
        } else if fields.iter().any(|&field| field != "authority_level") {
            if fields.contains(&"last_verified_at") {
                self.standing.review = None;
            }
            let Governance { authority_level, approved_at, superseded_by, .. } =
                self.declared.clone();
            let approved_at = approved_at.filter(|_| !fields.contains(&"approvers"));
            // The folder's lists are applied afresh. Any other gives way only to a new `domain`.
            let mut folder_domains = wanted.folder_domains.clone();
            let is_replaced = fields.contains(&"domain") && !fields.contains(&"folder_domains");
            folder_domains.retain(|group| {
                !is_replaced && !self.standing.folder.access.domains.contains(group)
            });
            self.declared = Governance {
                authority_level,
                approved_at,
                superseded_by,
                folder_domains,
                ..wanted.clone()
            };
        }
        let was_deprecated = before.authority_level == Authority::Deprecated;
        if fields.contains(&"authority_level") {
            self.move_to(wanted.authority_level)?;
            self.declared.superseded_by.take_if(|_| was_deprecated && !imported);
        }

        let after = self.governance();
        let kept = changed_fields(&after, wanted)?;
        if let Some(field) =
            ACCESS_FIELDS.iter().find(|&field| fields.contains(field) && kept.contains_key(*field))
        {
            // Asking for `public` is how domains that were added here are lifted.
            let is_lifted = *field == "domain" && after.domain != before.domain;
            if !is_lifted {
                let message = format!("{field} cannot be looser than its file or folder sets it");
                return Err(Error::request(Code::Conflict, message));
            }
        }
        let is_embargoed = before.embargo_until > Some(When::now());
        if !before.restriction().is_met_by(&after)
            || (is_embargoed && before.owner_user != after.owner_user)
        {
            self.require_downgrade("open a document to more readers")?;
        }
        let is_released = before.legal_hold == Some(true) && after.legal_hold != Some(true);
        if is_released || after.retention_until < before.retention_until {
            self.require_downgrade("lift a legal hold or shorten retention")?;
        }
        Ok(())
    }

    fn require_field(&self, field: &str, wanted: &Governance) -> Result<()> {
        match field {
            "authority_level" => Ok(()),
            "approvers" => require(self.rights.is_admin, "an admin may name approvers", "role"),
            "approved_at" | "superseded_by" => {
                let step = if field == "approved_at" { "approve" } else { "deprecate" };
                Err(Error::invalid(format!("{field} is set by `{step}`")))
            }
            // Compliance could otherwise call any page a policy, and then make it canonical.
            "type" | "source_type" => {
                let who = "its owner or its library's editors may change its type";
                require(self.rights.writes || self.rights.stewards, who, "role")
            }
            "owner_user" => {
                let who = "its owner, its library's managers or an admin may change its owner";
                require(self.rights.stewards, who, "not-a-steward")
            }
            "last_verified_at" | "next_review_due" | "review_cadence_days" => {
                self.require_reviewer().and(require_past(wanted.last_verified_at))
            }
            _ => {
                let who =
                    "its owner, its library's editors or compliance may change its governance";
                require(self.rights.governs(), who, "role")
            }
        }
    }

    fn set_beside_file(&mut self, field: &str, wanted: &Governance) -> Result<()> {
        let (file, standing) = (&self.declared, &mut self.standing);
        let Restriction { classification, domains, ai_access, embargo_until } =
            &mut standing.access;
        match field {
            // The first has its own steps, and the second follows from the two that set it.
            "authority_level" => {}
            "next_review_due" if wanted.next_review_due == wanted.due_by_cadence() => {}
            "classification" => *classification = Some(wanted.classification),
            "domain" => *domains = vec![wanted.domain.clone()],
            "ai_access" => *ai_access = Some(wanted.ai_access),
            "embargo_until" => *embargo_until = wanted.embargo_until,
            "owner_user" if file.owner_user.is_none() => {
                standing.owner_user = wanted.owner_user.clone()
            }
            "approvers" if file.approvers.is_empty() => {
                standing.approvers = wanted.approvers.clone()
            }
            "review_cadence_days" if file.review_cadence_days.is_none() => {
                standing.review_cadence_days = wanted.review_cadence_days;
            }
            "last_verified_at" if wanted.last_verified_at > file.last_verified_at => {
                let signed = |at| Signature { at, ..Signature::now(&self.user.id) };
                standing.review = wanted.last_verified_at.map(signed);
            }
            _ => {
                let field = if field == "extra" { "any other key" } else { field };
                let message = format!("the document is imported, and its file sets {field}");
                return Err(Error::request(Code::Conflict, message).with_help("change the file"));
            }
        }
        Ok(())
    }
}
