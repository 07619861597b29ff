//! Changes to governance fields, and who may make each.

use serde_json::{Map, Value};
use vouchsafe_extract::Restriction;

use super::workflow::require;
use super::{Signature, Steering};
use crate::audit::Event;
use crate::{Authority, Code, Error, Governance, ReasonCode, Result, When};

/// Those that a file or folder may hold tighter than they are asked to be.
const BOUND_FIELDS: [&str; 9] = [
    "high_stakes",
    "pii_flags",
    "classification",
    "domain",
    "ai_access",
    "embargo_until",
    "owner_user",
    "legal_hold",
    "retention_until",
];
/// These may name documents that a reader of the audit log cannot see.
const POINTERS: [&str; 2] = ["supersedes", "superseded_by"];

/// The fields that differ, each with its value before and after.
pub(crate) fn changed_fields(
    before: &Governance,
    after: &Governance,
) -> Result<Map<String, Value>> {
    let [before, after] = [before, after].map(|governance| {
        // It may name a hidden document.
        let mut governance = governance.clone();
        governance.set_version_of(None);
        serde_json::to_value(governance)
    });
    let (before, after) = (before?, after?);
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
        Ok(event.noting(note))
    }
}

/// Checks a new page's governance, and moves its authority into its standing: a page that is
/// written in the app declares itself a draft, so that new text makes it one again.
pub(crate) fn check_new(steering: &mut Steering) -> Result<()> {
    let wanted = steering.declared.clone();
    let is_signed_off = !wanted.approvers.is_empty() || wanted.approved_at.is_some();
    require(
        steering.rights.is_admin || !is_signed_off,
        "an admin may name approvers",
        ReasonCode::Role,
    )?;
    require_past(wanted.last_verified_at)?;
    steering.declared.authority_level = Authority::Draft;
    match wanted.authority_level {
        Authority::Draft => {}
        Authority::Deprecated => steering.standing.ceiling = Some(Authority::Deprecated),
        Authority::Reference => steering.standing.promoted = Some(Authority::Reference),
        Authority::Canonical => {
            steering.require_canonicalizer()?;
            if !steering.governance().approvers.is_empty() && wanted.approved_at.is_none() {
                let message = "a page with approvers cannot start as canonical";
                return Err(
                    Error::request(Code::Conflict, message).with_help("have them approve it first")
                );
            }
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
        } else {
            self.declare(&fields, wanted)?;
        }
        if fields.contains(&"approvers") {
            self.settle_approval();
        }
        let was_deprecated = before.authority_level == Authority::Deprecated;
        if fields.contains(&"authority_level") {
            self.move_to(wanted.authority_level)?;
            self.declared.superseded_by.take_if(|_| was_deprecated && !imported);
        }

        let after = self.governance();
        let kept = changed_fields(&after, wanted)?;
        if let Some(field) =
            BOUND_FIELDS.iter().find(|&field| fields.contains(field) && kept.contains_key(*field))
        {
            // Asking for `public` is how domains that were added here are lifted.
            let is_lifted = (*field == "domain" && after.domain != before.domain)
                || (*field == "pii_flags" && after.pii_flags.len() == wanted.pii_flags.len());
            if !is_lifted {
                let message = format!("{field} is bound by what its file or folder sets");
                return Err(Error::request(Code::Conflict, message));
            }
        }
        let is_embargoed = before.embargo_until > Some(When::now());
        let apart_from_embargo = Restriction { embargo_until: None, ..before.restriction() };
        if !apart_from_embargo.is_met_by(&after) {
            self.require_downgrade("open a document to more readers")?;
        } else if is_embargoed
            && (after.embargo_until < before.embargo_until || before.owner_user != after.owner_user)
        {
            // Nobody else reads it, admins included, so nobody else could end this.
            match self.rights.is_owner {
                true => self.require_note("end an embargo early")?,
                false => self.require_downgrade("end an embargo early")?,
            }
        }
        let is_released = before.legal_hold == Some(true) && after.legal_hold != Some(true);
        if is_released && self.rights.is_compliance {
            self.require_note("take legal_hold away")?;
        }
        if (is_released && !self.rights.is_compliance)
            || after.retention_until < before.retention_until
        {
            self.require_downgrade("lift a legal hold or shorten retention")?;
        }
        Ok(())
    }

    /// Copies only what has changed, so that a page does not come to declare what its folder sets.
    fn declare(&mut self, fields: &[&str], wanted: &Governance) -> Result<()> {
        let (mut declared, wanted_json) =
            (serde_json::to_value(&self.declared)?, serde_json::to_value(wanted)?);
        for &field in fields.iter().filter(|&&field| field != "authority_level") {
            declared[field] = wanted_json[field].clone();
        }
        declared
            .as_object_mut()
            .into_iter()
            .for_each(|all| all.retain(|_, value| !value.is_null()));
        self.declared = serde_json::from_value(declared)?;
        let has = |field| fields.contains(&field);
        if has("domain") && !has("folder_domains") {
            self.declared.folder_domains.clear();
        }
        self.declared.approved_at.take_if(|_| has("approvers"));
        self.standing.review.take_if(|_| has("last_verified_at"));
        if has("next_review_due") {
            // Or the last review would be taken as news, and set the date again.
            self.declared.last_verified_at = wanted.last_verified_at;
        }
        Ok(())
    }

    fn require_field(&self, field: &str, wanted: &Governance) -> Result<()> {
        match field {
            "authority_level" => Ok(()),
            "approvers" => {
                require(self.rights.is_admin, "an admin may name approvers", ReasonCode::Role)
            }
            "approved_at" => Err(Error::invalid("approved_at is set by approving the document")),
            // These take a page out of use as surely as a downgrade does.
            "status" | "valid_from" | "valid_until"
                if self.governance().authority_level == Authority::Canonical =>
            {
                let who = "its owner, its library's managers, compliance or an admin may change when a canonical document holds";
                require(
                    self.rights.stewards || self.rights.is_compliance,
                    who,
                    ReasonCode::NotASteward,
                )
            }
            // Compliance could otherwise call any page a policy, and then make it canonical.
            "type" | "source_type" => {
                let who = "its owner or its library's editors may change its type";
                require(self.rights.writes || self.rights.stewards, who, ReasonCode::Role)
            }
            "high_stakes" if !wanted.high_stakes => {
                let who = "its owner, its library's managers, compliance or an admin may lift high_stakes";
                let may = self.rights.stewards || self.rights.is_compliance;
                require(may, who, ReasonCode::NotASteward)
            }
            "owner_user" => {
                let who = "its owner, its library's managers or an admin may change its owner";
                require(self.rights.stewards, who, ReasonCode::NotASteward)
            }
            "last_verified_at" | "next_review_due" | "review_cadence_days" => {
                self.require_reviewer().and(require_past(wanted.last_verified_at))
            }
            _ => {
                let who =
                    "its owner, its library's editors or compliance may change its governance";
                require(self.rights.governs(), who, ReasonCode::Role)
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
            "pii_flags" => standing.pii_flags = wanted.pii_flags.clone(),
            "high_stakes" => standing.high_stakes = wanted.high_stakes,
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
