//! Puts the dashboard together for one viewer.

use std::cmp::Reverse;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::figures::Asked;
use super::lists::{LISTED, by_age, by_owner, grouped, most_cited};
use super::outcome::KEPT_DAYS;
use super::{AgeGroup, AgentDenials, CitedPage, Day, Figures, Outcome, OwnerBacklog, Unanswered};
use crate::access::{AccessSet, Readable};
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::clock::{DAY, now, when};
use crate::contradictions::OLD_AFTER;
use crate::documents::Summary;
use crate::{Engine, Error, LibraryId, Result, Session, When};

const DEFAULT_DAYS: u32 = 28;

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct DashboardQuery {
    /// From 1 to 366. The default is 28.
    pub days: Option<u32>,
    /// The last of those days, in UTC. The default is today.
    pub until: Option<When>,
    /// Only what bears on this library's documents.
    pub library: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Dashboard {
    pub total: Figures,
    /// The oldest first.
    pub days: Vec<Day>,
    /// These two are as of now, whatever the period.
    pub open_contradictions: Vec<AgeGroup>,
    pub overdue_pages: Vec<OwnerBacklog>,
    pub most_cited: Vec<CitedPage>,
    /// An admin or compliance sees everyone's in these two, as in the audit log. Others see their own.
    pub unanswered: Vec<Unanswered>,
    pub denials: Vec<AgentDenials>,
}

fn bears_on(library: Option<&LibraryId>, documents: &[Readable]) -> bool {
    library.is_none_or(|id| documents.iter().any(|document| document.is_in(id)))
}

impl Engine {
    pub async fn dashboard(&self, session: &Session, query: DashboardQuery) -> Result<Dashboard> {
        let event = || Event::new(session, "dashboard.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let library = query.library.as_deref().map(|name| access.usable_library(name));
            let library = library.transpose()?.map(|library| &library.id);
            session.require_person().map_err(|error| error.about(resource(&session.user)))?;
            let days = query.days.unwrap_or(DEFAULT_DAYS);
            if !(1..=KEPT_DAYS).contains(&days) {
                return Err(Error::invalid(format!("days must be from 1 to {KEPT_DAYS}")));
            }
            let last =
                query.until.map_or(now(), |until| until.timestamp().as_second().clamp(0, now()));
            let end = (last / DAY + 1) * DAY;
            let period = end - i64::from(days) * DAY..end;
            let (shown, behind) = self.count(session, &access, library, period).await?;

            let titles = shown.most_cited.iter().map(|page| &page.document);
            let titles = titles.chain(shown.overdue_pages.iter().map(|owner| &owner.oldest));
            let titles = Vec::from_iter(titles.map(Summary::resource));
            let mut named =
                Vec::from_iter(titles.iter().filter_map(|one| access.document_if_any(&one.id)));
            let event = event().adding(titles).adding(behind.iter().map(|one| one.listed()));
            named.extend(behind);
            let event = event.about(library.map(resource)).returning(&shown)?;
            self.record_or_refuse((session, &access), &named, &[], event).await.map(|()| shown)
        })
        .await
    }

    /// Also gives the documents that the listed questions found.
    async fn count<'a>(
        &self,
        session: &Session,
        access: &'a AccessSet,
        library: Option<&LibraryId>,
        period: Range<i64>,
    ) -> Result<(Dashboard, Vec<Readable<'a>>)> {
        let mut asked = self.asked_in(access, library, &period).await?;
        for at in grouped(&asked, |_| true).into_iter().flatten() {
            asked[at].is_frequent = true;
        }
        let signals = access.signals().filter(|(_, sources)| bears_on(library, sources));
        let mut signals = Vec::from_iter(signals.map(|(signal, _)| signal));
        signals.sort_by_key(|signal| signal.created);
        let mut conflicts = self.standing_contradictions(access).await?;
        conflicts.retain(|one| bears_on(library, &one.documents));
        let figures = |span: Range<i64>| {
            let [from, to] = [span.start, span.end];
            let questions = [from, to].map(|time| asked.partition_point(|one| one.at < time));
            let given = [from, to]
                .map(|time| signals.partition_point(|one| one.created / 1_000_000 < time));
            let to = to.min(now());
            let old = conflicts.iter().filter(|one| {
                one.detected + OLD_AFTER < to && one.resolved.is_none_or(|at| at > to)
            });
            Figures::of(
                &asked[questions[0]..questions[1]],
                &signals[given[0]..given[1]],
                old.count(),
            )
        };
        let day = |start| Day { day: when(start).day(), figures: figures(start..start + DAY) };

        let is_officer = access.require_role(session, &[Role::Compliance, Role::Admin]).is_ok();
        let is_told = |one: &Asked| is_officer || one.outcome.user == session.user;
        let unanswered = grouped(&asked, |one| one.outcome.is_unanswered() && is_told(one));
        let unanswered = Vec::from_iter(
            unanswered.iter().filter_map(|group| Some((&asked[*group.last()?], group.len()))),
        );
        let behind = unanswered.iter().filter_map(|(last, _)| last.outcome.seen_in(access));
        let denials = self.agent_denials((session, access), &period, library, is_officer).await?;
        let mut denials =
            Vec::from_iter(denials.into_iter().map(|(agent, count)| AgentDenials { agent, count }));
        denials.sort_by_key(|one| Reverse(one.count));
        denials.truncate(LISTED);
        let open = conflicts.iter().filter(|one| one.resolved.is_none());
        let dashboard = Dashboard {
            days: period.clone().step_by(DAY as usize).map(day).collect(),
            total: figures(period),
            open_contradictions: by_age(&Vec::from_iter(open.map(|one| now() - one.detected))),
            overdue_pages: by_owner(access.documents().filter(|&one| bears_on(library, &[one]))),
            most_cited: most_cited(access, &asked),
            unanswered: unanswered
                .iter()
                .map(|&(last, count)| Unanswered::of(last, count))
                .collect(),
            denials,
        };
        Ok((dashboard, behind.flatten().collect()))
    }

    /// The oldest first.
    async fn asked_in(
        &self,
        access: &AccessSet,
        library: Option<&LibraryId>,
        period: &Range<i64>,
    ) -> Result<Vec<Asked>> {
        let find = "SELECT o.created, o.content, COALESCE(m.question, '') FROM outcomes o
            LEFT JOIN messages m ON m.id = o.message_id
            WHERE o.created >= $1 AND o.created < $2 ORDER BY o.created, o.message_id";
        let mut asked = Vec::new();
        // A day at a time, so that what the viewer may not count is never all in memory.
        for start in period.clone().step_by(DAY as usize) {
            let rows =
                sqlx::query_as::<_, (i64, String, String)>(find).bind(start).bind(start + DAY);
            for (at, json, question) in rows.fetch_all(&self.db.pool).await? {
                let outcome: Outcome = serde_json::from_str(&json)?;
                let is_asked_there = library.is_some_and(|id| outcome.libraries.contains(id));
                if outcome
                    .seen_in(access)
                    .is_some_and(|all| is_asked_there || bears_on(library, &all))
                {
                    asked.push(Asked { at, outcome, question, is_frequent: false });
                }
            }
        }
        Ok(asked)
    }
}
