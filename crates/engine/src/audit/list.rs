//! Lists events, newest first.

use serde::Deserialize;
use utoipa::IntoParams;
use vouchsafe_audit::{Decision, Leaf};

use super::viewer::Viewer;
use super::{AuditEntry, Event, by_agent, resource, store};
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::clock::{DAY, when};
use crate::{Code, DocumentId, Engine, Error, Listing, Page, Result, Session, When};

pub(super) const LIST_ACTION: &str = "audit.list";
const EVENTS_PER_READ: i64 = 500;

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct AuditQuery {
    /// A user or agent, by name, email or id.
    pub actor: Option<String>,
    /// An agent, by name or id.
    pub agent: Option<String>,
    /// A session's id.
    pub session: Option<String>,
    /// An action, or the start of one, such as `document.`.
    pub action: Option<String>,
    /// A document's id, `LIBRARY/PATH`, or a title that only one has.
    pub document: Option<String>,
    /// `allow` or `deny`.
    #[param(value_type = Option<String>)]
    pub decision: Option<Decision>,
    pub since: Option<When>,
    /// Up to this time. A date counts whole.
    pub until: Option<When>,
    /// The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

/// Which of the matching events are given.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scan {
    /// Those of which the viewer may see all that they name.
    Seen,
    /// The same, less what a dry run noted, which is for auditors.
    Transcript,
    /// Every search, without what it found.
    QueriesAlone,
}

impl Scan {
    fn takes(self, action: &str) -> bool {
        match self {
            Self::Seen => true,
            Self::Transcript => action != "policy.would_deny",
            Self::QueriesAlone => action == "search",
        }
    }
}

impl Engine {
    pub async fn list_audit(
        &self,
        session: &Session,
        query: AuditQuery,
    ) -> Result<Listing<AuditEntry>> {
        let event = || Event::new(session, LIST_ACTION);
        self.audited(event(), async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            let list = self.scan_audit(&access, session, &query, Scan::Seen).await?;
            // The operator holds the whole log, and to name it each time would double it.
            let given = list.results.iter().filter(|_| !session.is_operator());
            let event = event().about(given.map(|entry| resource(&entry.id)));
            self.recorder.record(vec![event.returning(&list)?]).await?;
            Ok(list)
        })
        .await
    }

    /// The caller has checked that the session may see events of this kind.
    pub(crate) async fn scan_audit(
        &self,
        access: &AccessSet,
        session: &Session,
        query: &AuditQuery,
        scan: Scan,
    ) -> Result<Listing<AuditEntry>> {
        let document = match query.document.as_deref() {
            Some(id) if id.starts_with(DocumentId::PREFIX) && !id.contains('/') => {
                Some(id.to_owned())
            }
            Some(name) => Some(self.audited_document(access, session, name).await?),
            None => None,
        };
        let actors = query.actor.as_deref().map(|name| actors(access, name)).transpose()?;
        let agent =
            query.agent.as_deref().map(|name| access.directory().agent(name)).transpose()?;
        let agent = agent.map(|agent| agent.id.to_string());
        // An event may commit some time after it is stamped, but not a day after.
        let horizon = query.since.map(|since| when(since.timestamp().as_second() - DAY));
        let limit = query.limit.unwrap_or(100).max(1);

        let mut read = self.db.read().await?;
        let mut end = match &query.cursor {
            Some(cursor) => (store::number_of(&mut read, cursor).await?)
                .ok_or_else(|| Error::invalid("the cursor is not from this log"))?,
            None => store::recorded_tree(&mut read).await?.size().try_into()?,
        };
        let (mut results, mut viewer) = (Vec::new(), Viewer::new(access, session));
        while end > 0 && results.len() <= limit {
            let batch = match agent.as_ref().map(|id| query.session.as_ref().unwrap_or(id)) {
                Some(actor) => {
                    let numbers =
                        by_agent::numbers_before(&mut read, actor, end, EVENTS_PER_READ).await?;
                    end = numbers.last().copied().unwrap_or(0);
                    store::read_each(&mut read, &numbers).await?
                }
                None => {
                    let numbers = (end - EVENTS_PER_READ).max(0)..end;
                    end = numbers.start;
                    store::read(&mut read, numbers).await?
                }
            };
            for stored in batch.into_iter().rev() {
                let mut leaf = stored.leaf()?;
                if horizon.is_some() && leaf.timestamp.parse::<When>().ok() < horizon {
                    end = 0;
                }
                if scan == Scan::QueriesAlone {
                    leaf.resources.clear();
                }
                if results.len() <= limit
                    && scan.takes(&leaf.action)
                    && (agent.is_none() || leaf.agent_actor == agent)
                    && query.admits(&leaf, actors.as_deref(), document.as_deref())
                    && viewer.sees(&mut read, &leaf).await?
                {
                    let mut entry = AuditEntry::new(stored, leaf, access, session);
                    viewer.drop_closed_values(&mut entry)?;
                    results.push(entry);
                }
            }
        }
        let next = (results.len() > limit).then(|| results[limit - 1].id.clone());
        results.truncate(limit);
        Ok(Listing { results, page: Page::before(next) })
    }

    /// The id at `LIBRARY/PATH`. The operator may also name a hidden or removed document.
    async fn audited_document(
        &self,
        access: &AccessSet,
        session: &Session,
        name: &str,
    ) -> Result<String> {
        let Some((library, path)) = name.split_once('/').filter(|_| session.is_operator()) else {
            let found = access
                .kept_for(session, name)
                .or_else(|refusal| access.titled(name).ok_or(refusal));
            return Ok(found?.entry().id.to_string());
        };
        let find = sqlx::query_scalar(
            "SELECT id FROM documents WHERE library_id = $1 AND path = $2
             ORDER BY CASE WHEN state = 'removed' THEN 1 ELSE 0 END, id",
        );
        let find = find.bind(access.known_library(session, library)?.id.as_str()).bind(path);
        match find.fetch_optional(&self.db.pool).await? {
            Some(id) => Ok(id),
            None => Ok(access.document(name)?.entry().id.to_string()),
        }
    }
}

/// The ids of the user and of the agent that answer to a name.
fn actors(access: &AccessSet, name: &str) -> Result<Vec<String>> {
    let directory = access.directory();
    let user = directory.user(name).map(|user| user.id.to_string());
    let agent = directory.agent(name).map(|agent| agent.id.to_string());
    let ids: Vec<String> = [user, agent].into_iter().flatten().collect();
    if ids.is_empty() {
        return Err(Error::request(Code::NotFound, "no user or agent has that name"));
    }
    Ok(ids)
}

impl AuditQuery {
    fn admits(&self, leaf: &Leaf, actors: Option<&[String]>, document: Option<&str>) -> bool {
        let mut acting = [&leaf.human_actor, &leaf.agent_actor].into_iter().flatten();
        let time = || leaf.timestamp.parse::<When>().ok();
        let is_by = |until: When| {
            time().map(|time| if until.is_date() { time.day() } else { time }) <= Some(until)
        };
        actors.is_none_or(|ids| acting.any(|id| ids.contains(id)))
            && self.action.as_ref().is_none_or(|action| leaf.action.starts_with(action))
            && (self.session.is_none() || leaf.session_id == self.session)
            && self.decision.is_none_or(|decision| leaf.decision == decision)
            && self.since.is_none_or(|since| time() >= Some(since))
            && self.until.is_none_or(is_by)
            && document.is_none_or(|id| leaf.resources.iter().any(|resource| resource.id == id))
    }
}
