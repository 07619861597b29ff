//! What became of the documents that a source brought. Many documents say little of its worth, so
//! this also tells how many are used.

use std::collections::HashSet;

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_policy::named;

use crate::Authority;
use crate::access::Readable;
use crate::audit::USE_DAYS;
use crate::clock::{DAY, now};

named! {
    pub enum Condition {
        /// Its last import stopped.
        Failing = "failing",
        /// Some of its files could not be read.
        Incomplete = "incomplete",
        /// People have deprecated or deleted half of its documents, or more.
        Rejected = "rejected",
        /// It is over 30 days old, and in the last 30 nothing of it was used.
        Unused = "unused",
        Healthy = "healthy",
    }
}

/// Each count is of the documents that the caller reads.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = SourceHealth)]
pub struct Health {
    pub condition: Condition,
    /// Opened, cited in an answer, annotated or remembered in the last 30 days.
    pub used: usize,
    /// `used` as a share of the documents, from 0 to 1.
    pub engagement: f32,
    /// Reviewed, approved or canonical.
    pub confirmed: usize,
    pub deprecated: usize,
    /// In the recycle bin.
    pub deleted: usize,
    /// Files that are quarantined, or whose text could not be read.
    pub failed: usize,
}

impl Health {
    pub(super) fn of(
        documents: &[Readable],
        used: &HashSet<String>,
        (deleted, failed): (usize, usize),
        has_stopped: bool,
    ) -> Self {
        let entries = || documents.iter().map(|document| document.entry());
        let levels = || entries().map(|entry| &entry.governance);
        let deprecated =
            levels().filter(|one| one.authority_level == Authority::Deprecated).count();
        let confirmed = levels().filter(|one| match one.authority_level {
            Authority::Deprecated => false,
            level => {
                level == Authority::Canonical || one.approved_at.or(one.last_verified_at).is_some()
            }
        });
        let used = entries().filter(|entry| used.contains(entry.id.as_str())).count();
        let is_old = entries().any(|entry| entry.updated_at.as_second() < now() - USE_DAYS * DAY);
        let rejected = deprecated + deleted;
        Self {
            condition: match () {
                () if has_stopped => Condition::Failing,
                () if failed > 0 => Condition::Incomplete,
                () if rejected > 0 && 2 * rejected >= documents.len() + deleted => {
                    Condition::Rejected
                }
                () if used == 0 && is_old => Condition::Unused,
                () => Condition::Healthy,
            },
            engagement: used as f32 / documents.len().max(1) as f32,
            confirmed: confirmed.count(),
            used,
            deprecated,
            deleted,
            failed,
        }
    }
}
