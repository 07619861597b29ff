//! The documents that need someone's attention.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use vouchsafe_extract::Status;

use crate::access::{AccessSet, Entry, Readable};
use crate::audit::{Event, Resource};
use crate::import::{Problem, stored_problems};
use crate::overlays::Overlay;
use crate::{Authority, DocumentId, Engine, Listing, Rendition, Result, Session, When};
use vouchsafe_policy::named;

/// How far ahead a `valid_until` counts as expiring.
const EXPIRING_DAYS: i64 = 30;

named! {
    /// In the order of their urgency.
    pub enum Reason {
        /// Its access fields cannot be read, so nobody finds it.
        Quarantined = "quarantined",
        /// A redaction could not follow an edit, so the document is closed to those whom it binds.
        RedactionMoved = "redaction_moved",
        /// Someone says that it looks wrong.
        Flagged = "flagged",
        EditProposed = "edit_proposed",
        /// Its text has changed since it was approved.
        Changed = "changed",
        /// Its `valid_until` has passed.
        Expired = "expired",
        /// Its `next_review_due` has passed.
        Overdue = "overdue",
        /// Its `valid_until` is within 30 days.
        Expiring = "expiring",
        /// A named approver has not signed.
        AwaitingApproval = "awaiting_approval",
        Draft = "draft",
    }
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct QueueQuery {
    #[param(inline)]
    pub reason: Option<Reason>,
    pub library: Option<String>,
    /// Only those that the caller owns or is asked to approve.
    pub mine: Option<bool>,
    /// From 1 to 500. The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct QueueItem {
    pub id: DocumentId,
    pub library: String,
    pub path: String,
    /// Absent for a quarantined document, of which only the path and cause are told.
    pub title: Option<String>,
    pub reasons: Vec<Reason>,
    pub owner_user: Option<String>,
    /// The date that has passed or is near.
    pub due: Option<When>,
    pub problems: Vec<Problem>,
    #[serde(skip)]
    resource: Option<Resource>,
}

impl Reason {
    pub(super) fn of(entry: &Entry, now: When) -> Vec<Self> {
        let governance = &entry.governance;
        if entry.standing.overlays.iter().any(Overlay::is_unplaced) {
            return vec![Self::RedactionMoved];
        } else if governance.authority_level == Authority::Deprecated
            || governance.status == Some(Status::Archived)
        {
            return Vec::new();
        }
        let days_left = governance.valid_until.map(|until| until.days_after(now));
        let is_unsigned = !governance.approvers.is_empty() && governance.approved_at.is_none();
        [
            (Self::Changed, entry.standing.approval_lapsed),
            (Self::Expired, days_left.is_some_and(|days| days < 0)),
            (Self::Overdue, governance.missed_review(now).is_some()),
            (Self::Expiring, days_left.is_some_and(|days| (0..=EXPIRING_DAYS).contains(&days))),
            (Self::AwaitingApproval, is_unsigned),
            (Self::Draft, governance.authority_level == Authority::Draft),
        ]
        .into_iter()
        .filter_map(|(reason, holds)| holds.then_some(reason))
        .collect()
    }
}

impl Entry {
    /// The date on which its review was due, if that has passed and it is still in use.
    pub(crate) fn overdue_since(&self, now: When) -> Option<When> {
        let due = self.governance.missed_review(now)?;
        Reason::of(self, now).contains(&Reason::Overdue).then_some(due)
    }
}

impl QueueItem {
    fn of(document: Readable, proposed: Option<&BTreeSet<Reason>>, now: When) -> Option<Self> {
        let (entry, governance) = (document.entry(), &document.entry().governance);
        let reasons = proposed.into_iter().flatten().copied().chain(Reason::of(entry, now));
        let reasons = Some(Vec::from_iter(reasons)).filter(|reasons| !reasons.is_empty())?;
        let due = reasons.iter().find_map(|reason| match reason {
            Reason::Expired | Reason::Expiring => governance.valid_until,
            Reason::Overdue => governance.next_review_due,
            _ => None,
        });
        Some(Self {
            id: entry.id.clone(),
            library: document.library_name().into(),
            path: entry.path.to_string(),
            title: Some(entry.title.clone()),
            owner_user: governance.owner_user.clone(),
            problems: Vec::new(),
            resource: Some(document.listed()),
            reasons,
            due,
        })
    }
}

fn is_mine(access: &AccessSet, entry: &Entry) -> bool {
    let (governance, user) = (&entry.governance, access.user());
    let unsigned = governance.approvers.iter().filter(|approver| {
        governance.approved_at.is_none() && entry.standing.approval_by(approver).is_none()
    });
    let mut names = governance.owner_user.iter().chain(unsigned.map(|approver| &approver.email));
    names.any(|name| user.answers_to(&name.to_lowercase()))
}

impl Engine {
    /// The most urgent first.
    pub async fn review_queue(
        &self,
        session: &Session,
        query: QueueQuery,
    ) -> Result<Listing<QueueItem>> {
        let event = || Event::new(session, "review.list");
        self.audited(event(), async {
            let (access, now) = (self.access(session).await?, When::now());
            let library = query.library.as_deref().map(|name| access.library(name)).transpose()?;
            let proposed = self.open_proposals(&access, None).await?;
            let only_mine = query.mine == Some(true);
            let mut items: Vec<QueueItem> = (access.documents())
                .filter(|document| library.is_none_or(|library| document.is_in(&library.id)))
                .filter(|document| !only_mine || is_mine(&access, document.entry()))
                .filter_map(|document| {
                    QueueItem::of(document, proposed.get(&document.entry().id), now)
                })
                .collect();

            // A range that binds its managers too has closed the document even to them.
            let closed = access.all_overlaid(session).filter(|one| {
                one.readable().is_none_or(|seen| seen.rendition() != Rendition::Full)
            });
            let closed = closed.filter(|one| {
                !only_mine && library.is_none_or(|library| library.id == one.entry().home)
            });
            for one in
                closed.filter(|one| one.entry().standing.overlays.iter().any(Overlay::is_unplaced))
            {
                let summary = one.summary();
                items.retain(|item| item.id != summary.id);
                items.push(QueueItem {
                    resource: Some(summary.resource()),
                    id: summary.id,
                    library: summary.library,
                    path: summary.path,
                    title: Some(summary.title),
                    reasons: vec![Reason::RedactionMoved],
                    owner_user: None,
                    due: None,
                    problems: Vec::new(),
                });
            }

            let mut quarantined = access.quarantined(session);
            quarantined.retain(|entry| {
                !only_mine && library.is_none_or(|library| library.id == entry.home)
            });
            quarantined.sort_by_key(|entry| &entry.home);
            for entries in quarantined.chunk_by(|a, b| a.home == b.home) {
                let home = access.library(entries[0].home.as_str())?;
                let problems = stored_problems(&self.db, &home.id).await?;
                items.extend(entries.iter().map(|entry| {
                    QueueItem {
                        id: entry.id.clone(),
                        library: home.name.clone(),
                        path: entry.path.to_string(),
                        title: None,
                        reasons: vec![Reason::Quarantined],
                        owner_user: None,
                        due: None,
                        problems: (problems.iter().map(|stored| &stored.problem))
                            .filter(|problem| {
                                *problem.path == *entry.path && problem.code.is_error()
                            })
                            .cloned()
                            .collect(),
                        resource: Some(Resource {
                            rendition: Some("path".into()),
                            ..entry.resource()
                        }),
                    }
                }));
            }

            items.retain(|item| query.reason.is_none_or(|reason| item.reasons.contains(&reason)));
            items.sort_by_cached_key(|item| {
                (item.reasons.first().copied(), item.due, item.library.clone(), item.path.clone())
            });
            let page = Listing::page_of(items, query.cursor.as_deref(), query.limit)?;
            let named = page.results.iter().filter_map(|item| item.resource.clone());
            self.recorder
                .record(vec![event().under("read").about(named).returning(&page)?])
                .await?;
            Ok(page)
        })
        .await
    }
}
