//! Whether a source is current.

use vouchsafe_extract::{Governance, Status};

use super::inquiry::Examination;
use super::{Check, CheckKind};
use crate::access::Readable;
use crate::{Authority, When};

/// What [`Examination::check_freshness`] can add.
pub(super) const OF_THE_MOMENT: [CheckKind; 6] = [
    CheckKind::SourceDeprecated,
    CheckKind::SourceChanged,
    CheckKind::SourceStale,
    CheckKind::SourceOverdue,
    CheckKind::SourceDraft,
    CheckKind::SourceNotInForce,
];

pub(crate) fn doubts(governance: &Governance, now: When) -> Vec<(CheckKind, String)> {
    let is_early = governance.valid_from.filter(|&from| from > now);
    let has_ended =
        governance.valid_until.filter(|_| is_early.is_none() && !governance.is_in_force(now));
    let overdue = governance.missed_review(now);
    let is_draft = governance.authority_level == Authority::Draft;
    let is_archived = governance.status == Some(Status::Archived);
    let all = [
        has_ended.map(|end| (CheckKind::SourceStale, format!("the source was valid until {end}"))),
        overdue.map(|due| {
            (CheckKind::SourceOverdue, format!("the source was due for review on {}", due.day()))
        }),
        is_draft.then(|| (CheckKind::SourceDraft, "the source is a draft".into())),
        is_early.map(|from| {
            (CheckKind::SourceNotInForce, format!("the source is not in force until {from}"))
        }),
        is_archived.then(|| (CheckKind::SourceNotInForce, "the source is archived".into())),
    ];
    all.into_iter().flatten().collect()
}

impl<'a> Examination<'a> {
    pub(super) fn check_freshness(&mut self, claim: usize, document: Readable<'a>) {
        let (entry, own) = (document.entry(), &self.claims[claim]);
        if let Some(cited) =
            own.cited_version.or(own.version).filter(|&cited| cited != entry.version)
        {
            let reason = format!(
                "version {cited} was cited, and the source is now at version {}",
                entry.version
            );
            self.fail(CheckKind::SourceChanged, claim, reason);
        }
        if entry.governance.authority_level == Authority::Deprecated {
            let successor = document.successor();
            successor.into_iter().for_each(|successor| self.name(successor, false));
            let check =
                Check::new(CheckKind::SourceDeprecated, Some(claim), "the source is deprecated");
            self.checks.push(check.suggesting(successor));
        }
        for (check, reason) in doubts(&entry.governance, When::now()) {
            self.fail(check, claim, reason);
        }
    }
}
