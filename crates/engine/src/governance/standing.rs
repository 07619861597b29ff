//! What has been decided in the app about a document. It is kept beside the document's own
//! governance, so that an imported file is never written to and a re-import loses nothing.

use serde::{Deserialize, Serialize};
use vouchsafe_extract::{AiAccess, Approver, Restriction};

use super::FolderRule;
use crate::db::Write;
use crate::overlays::{Face, Overlay, rebuild_copies};
use crate::{Authority, DocumentId, Governance, Result, UserId, When};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Standing {
    /// For a page that was written in the app: what the folder that it stands in sets.
    pub(crate) folder: FolderRule,
    /// These four are for an imported file. The last three count only where the file is silent.
    pub(crate) access: Restriction,
    pub(crate) owner_user: Option<String>,
    pub(crate) approvers: Vec<Approver>,
    pub(crate) review_cadence_days: Option<u32>,

    pub(crate) review: Option<Signature>,
    /// These two belong to one text.
    pub(crate) approvals: Vec<Signature>,
    pub(crate) promoted: Option<Authority>,
    /// The text has changed since it was approved here.
    pub(crate) approval_lapsed: bool,
    /// It was canonical until its text changed, and is still an admin's to retire.
    pub(crate) was_canonical: bool,
    /// A downgrade or deprecation, which new text does not undo.
    pub(crate) ceiling: Option<Authority>,
    pub(crate) successor: Option<DocumentId>,
    pub(crate) binned: Option<Signature>,
    /// Nobody finds it, ever again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) revoked: Option<Signature>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) overlays: Vec<Overlay>,
    /// Beside those of an imported file.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) pii_flags: Vec<String>,
    /// For an imported file that does not say so itself.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) high_stakes: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Signature {
    pub(crate) user: UserId,
    pub(crate) at: When,
    /// The entries of `approvers` that the user answered to, in lower case.
    #[serde(default)]
    pub(crate) names: Vec<String>,
}

impl Signature {
    pub(crate) fn now(user: &UserId) -> Self {
        let second = When::now().timestamp().as_second();
        let at = jiff::Timestamp::from_second(second).map_or(When::now(), When::from);
        Self { user: user.clone(), at, names: Vec::new() }
    }
}

impl Standing {
    /// A version with no row has the default.
    pub(crate) fn read(json: Option<&str>) -> Result<Self> {
        Ok(json.map(serde_json::from_str).transpose()?.unwrap_or_default())
    }

    /// The governance that holds, given what the file or page itself declares.
    pub(crate) fn over(&self, mut governance: Governance) -> Governance {
        self.folder.enclose(&mut governance);
        self.access.overlay(&mut governance);
        governance.flag_pii(&self.pii_flags);
        governance.high_stakes = governance.is_high_stakes() || self.high_stakes;
        governance.owner_user = governance.owner_user.or_else(|| self.owner_user.clone());
        let had_cadence = governance.review_cadence_days.is_some();
        governance.review_cadence_days =
            governance.review_cadence_days.or(self.review_cadence_days);
        match self.review.as_ref().map(|review| review.at) {
            Some(at) if Some(at) > governance.last_verified_at => {
                governance.last_verified_at = Some(at);
                let ahead = governance.next_review_due.filter(|&due| due > at);
                governance.next_review_due = governance.due_by_cadence().map(When::day).or(ahead);
            }
            _ if !had_cadence => {
                governance.next_review_due =
                    governance.next_review_due.or(governance.due_by_cadence());
            }
            _ => {}
        }

        if self.approval_lapsed || self.ceiling == Some(Authority::Draft) {
            governance.approved_at = None;
        }
        if governance.approvers.is_empty() && !self.approvers.is_empty() {
            (governance.approvers, governance.approved_at) = (self.approvers.clone(), None);
        }
        governance.approved_at = self.approved_at(&governance.approvers).or(governance.approved_at);

        // Authority is ordered from the highest down.
        let capped = self.ceiling.into_iter().fold(governance.authority_level, Ord::max);
        let promoted = self.promoted.filter(|_| capped != Authority::Deprecated);
        governance.authority_level = promoted.into_iter().fold(capped, Ord::min);
        governance.superseded_by =
            self.successor.as_ref().map(ToString::to_string).or(governance.superseded_by);
        governance
    }

    pub(crate) fn approval_by(&self, approver: &Approver) -> Option<&Signature> {
        let name = approver.email.to_lowercase();
        self.approvals.iter().find(|approval| approval.names.contains(&name))
    }

    /// When the last approver signed, if all have. With none named, one signature is enough.
    pub(super) fn approved_at(&self, approvers: &[Approver]) -> Option<When> {
        let all_signed = approvers.iter().all(|approver| self.approval_by(approver).is_some());
        self.approvals.iter().map(|approval| approval.at).max().filter(|_| all_signed)
    }

    /// Takes on what closes or retires another document with the same text.
    pub(crate) fn close_like(&mut self, twin: &Self) {
        self.access.add(&twin.access);
        twin.overlays.iter().for_each(|overlay| overlay.copy_into(&mut self.overlays));
        self.pii_flags.extend(twin.pii_flags.iter().cloned());
        self.ceiling = self.ceiling.max(twin.ceiling);
        self.successor = self.successor.take().or_else(|| twin.successor.clone());
        self.binned = self.binned.take().or_else(|| twin.binned.clone());
        self.revoked = self.revoked.take().or_else(|| twin.revoked.clone());
        if twin.access.embargo_until.is_some() {
            self.owner_user = twin.owner_user.clone().or(self.owner_user.take());
        }
    }

    pub(crate) fn text_changed(&mut self) {
        self.was_canonical |= self.promoted == Some(Authority::Canonical);
        self.approval_lapsed |=
            !self.approvals.is_empty() || self.promoted == Some(Authority::Canonical);
        (self.approvals, self.promoted) = (Vec::new(), None);
    }
}

/// Replaces the standing of a document's current version.
pub(crate) async fn save_standing(
    write: &mut Write,
    id: &DocumentId,
    version: u32,
    standing: &Standing,
) -> Result<()> {
    sqlx::query(
        "INSERT INTO standings (document_id, version, standing) VALUES ($1, $2, $3)
         ON CONFLICT (document_id, version) DO UPDATE SET standing = excluded.standing",
    )
    .bind(id.as_str())
    .bind(i64::from(version))
    .bind(serde_json::to_string(standing)?)
    .execute(write.connection())
    .await?;
    let limits = [standing.access.ai_access, standing.folder.access().ai_access];
    if limits.contains(&Some(AiAccess::RetrievalOnly))
        || !(standing.overlays.is_empty() && standing.pii_flags.is_empty())
        || !Face::stored(write.connection(), id).await?.is_empty()
    {
        rebuild_copies(write, id, None).await?;
    }
    if standing.over(Governance::default()).legal_hold == Some(true) {
        crate::holds::declare(write, vec![id.clone()]).await?;
    }
    write.document_changed(id);
    Ok(())
}
