//! What a folder's `.vouchsafe.toml` files set for the pages that are written in it in the app.

use serde::{Deserialize, Serialize};
use vouchsafe_extract::{Approver, Defaults, Restriction};

use crate::{Code, Error, Governance, Result, When};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FolderRule {
    /// One of the files cannot be read, which quarantines all below it.
    pub(crate) broken: bool,
    /// A page can only add to these six.
    access: Restriction,
    embargo_holder: Option<String>,
    legal_hold: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    high_stakes: bool,
    retention_until: Option<When>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pii_flags: Vec<String>,
    /// These count where the page is silent.
    approvers: Vec<Approver>,
    kind: Option<String>,
    review_cadence_days: Option<u32>,
}

impl FolderRule {
    pub(crate) fn of(defaults: &Defaults, broken: bool) -> Self {
        let (access, described) = (defaults.restriction(), defaults.described().clone());
        Self {
            embargo_holder: access.embargo_until.and(described.owner_user),
            legal_hold: described.legal_hold == Some(true),
            high_stakes: described.high_stakes,
            retention_until: described.retention_until,
            pii_flags: described.pii_flags,
            approvers: described.approvers,
            kind: described.kind,
            review_cadence_days: described.review_cadence_days,
            access,
            broken,
        }
    }

    pub(crate) fn access(&self) -> &Restriction {
        &self.access
    }

    /// The people that it names.
    pub(crate) fn names(&mut self) -> impl Iterator<Item = &mut String> {
        self.embargo_holder.iter_mut().chain(self.approvers.iter_mut().map(|one| &mut one.email))
    }

    /// Adds the rule of a folder further down.
    pub(crate) fn add(&mut self, inner: &Self) {
        let inner = inner.clone();
        self.access.add(&inner.access);
        self.pii_flags.extend(inner.pii_flags);
        self.broken |= inner.broken;
        self.legal_hold |= inner.legal_hold;
        self.high_stakes |= inner.high_stakes;
        self.retention_until = self.retention_until.max(inner.retention_until);
        self.embargo_holder = self.embargo_holder.take().or(inner.embargo_holder);
        self.kind = inner.kind.or(self.kind.take());
        self.review_cadence_days = inner.review_cadence_days.or(self.review_cadence_days);
        if !inner.approvers.is_empty() {
            self.approvers = inner.approvers;
        }
    }

    pub(crate) fn enclose(&self, page: &mut Governance) {
        self.access.enclose(page);
        page.flag_pii(&self.pii_flags);
        page.owner_user = self.embargo_holder.clone().or(page.owner_user.take());
        page.legal_hold = self.legal_hold.then_some(true).or(page.legal_hold);
        page.high_stakes |= self.high_stakes;
        page.retention_until = page.retention_until.max(self.retention_until);
        page.kind = page.kind.take().or_else(|| self.kind.clone());
        page.review_cadence_days = page.review_cadence_days.or(self.review_cadence_days);
        if page.approvers.is_empty() {
            page.approvers.clone_from(&self.approvers);
        }
    }

    pub(crate) fn require_sound(self) -> Result<Self> {
        if self.broken {
            let message =
                "this folder's .vouchsafe.toml cannot be read, so nobody could find a page in it";
            return Err(Error::request(Code::Conflict, message)
                .with_help("repair that file, or choose another folder"));
        }
        Ok(self)
    }
}
