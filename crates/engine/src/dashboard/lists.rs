//! The dashboard's lists. Each has its first ten, and ties break on names.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::figures::Asked;
use crate::When;
use crate::access::{AccessSet, Readable};
use crate::cache::normalised;
use crate::clock::{DAY, when};
use crate::documents::Summary;

pub(super) const LISTED: usize = 10;
/// Each group's name, and the age in days at which it ends.
const AGES: [(&str, i64); 4] =
    [("Under a day", 1), ("1 to 7 days", 7), ("7 to 30 days", 30), ("Over 30 days", i64::MAX)];

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AgeGroup {
    pub age: &'static str,
    pub count: usize,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OwnerBacklog {
    /// A user or a team. Null for the pages that name neither.
    pub owner: Option<String>,
    pub count: usize,
    /// The page that has been overdue the longest, and by how many days.
    pub oldest: Summary,
    pub days: usize,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CitedPage {
    pub document: Summary,
    /// How many answers cite it.
    pub count: usize,
    pub open_flags: usize,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Unanswered {
    pub question: String,
    pub count: usize,
    pub last_asked_at: When,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AgentDenials {
    pub agent: String,
    pub count: usize,
}

/// Takes how many seconds each has been open.
pub(super) fn by_age(open: &[i64]) -> Vec<AgeGroup> {
    let group = |seconds: &&i64| AGES.iter().position(|(_, days)| **seconds / DAY < *days);
    let count = |at| open.iter().filter(|seconds| group(seconds) == Some(at)).count();
    AGES.iter().enumerate().map(|(at, &(age, _))| AgeGroup { age, count: count(at) }).collect()
}

pub(super) fn by_owner<'a>(documents: impl Iterator<Item = Readable<'a>>) -> Vec<OwnerBacklog> {
    let (mut owners, now) = (BTreeMap::<_, Vec<_>>::new(), When::now());
    for document in documents {
        let Some(due) = document.entry().overdue_since(now) else { continue };
        let (governance, directory) = (&document.entry().governance, document.access().directory());
        // One person may be named by their email on one page, and by their name on another.
        let user = governance
            .owner_user
            .as_ref()
            .map(|name| directory.user(name).map_or(name.clone(), |user| user.name.clone()));
        owners.entry(user.or(governance.owner_team.clone())).or_default().push((due, document));
    }
    let mut all = Vec::from_iter(owners.into_iter().filter_map(|(owner, pages)| {
        let &(due, oldest) = pages.iter().min_by_key(|(due, page)| (*due, page.name()))?;
        let (count, oldest) = (pages.len(), Summary::of(oldest));
        Some(OwnerBacklog { owner, count, oldest, days: now.days_after(due).try_into().ok()? })
    }));
    all.sort_by_key(|one| Reverse(one.count));
    all
}

pub(super) fn most_cited(access: &AccessSet, asked: &[Asked]) -> Vec<CitedPage> {
    let mut counts = BTreeMap::<_, usize>::new();
    for id in asked.iter().flat_map(|one| &one.outcome.cited) {
        *counts.entry(id).or_default() += 1;
    }
    let read =
        |(id, count): (&crate::DocumentId, _)| Some((access.document_if_any(id.as_str())?, count));
    let mut all = Vec::from_iter(counts.into_iter().filter_map(read));
    all.sort_by_cached_key(|(document, count)| (Reverse(*count), document.name()));
    let page = |(document, count): (Readable, usize)| CitedPage {
        document: Summary::of(document),
        open_flags: document.answer_flags(),
        count,
    };
    all.into_iter().take(LISTED).map(page).collect()
}

/// The places of those that ask the same, the most asked first.
pub(super) fn grouped(asked: &[Asked], keep: impl Fn(&Asked) -> bool) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (at, one) in
        asked.iter().enumerate().filter(|(_, one)| !one.question.is_empty() && keep(one))
    {
        groups.entry(normalised(&one.question)).or_default().push(at);
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.sort_by_key(|group| Reverse((group.len(), group.last().map(|&at| asked[at].at))));
    groups.truncate(LISTED);
    groups
}

impl Unanswered {
    pub(super) fn of(last: &Asked, count: usize) -> Self {
        Self { question: last.question.clone(), count, last_asked_at: when(last.at) }
    }
}
