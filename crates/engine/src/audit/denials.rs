//! An index of the events in which an agent was refused, so that counting them reads no others.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::Timestamp;
use sqlx::AnyConnection;
use vouchsafe_audit::{Decision, Leaf, Resource};

use super::viewer::Viewer;
use crate::access::AccessSet;
use crate::db::Rows;
use crate::{Engine, LibraryId, Result, Session};

const EVENTS_PER_READ: i64 = 2_000;

pub(super) struct Denials(Rows<2>);

impl Denials {
    pub(super) fn new() -> Self {
        Self(Rows::new("INSERT INTO agent_denials (event, created) VALUES {rows}"))
    }

    /// A dry run refuses nothing.
    pub(super) fn push(&mut self, number: i64, leaf: &Leaf) {
        if leaf.decision == Decision::Deny
            && leaf.agent_actor.is_some()
            && leaf.action != "policy.would_deny"
            && let Ok(time) = leaf.timestamp.parse::<Timestamp>()
        {
            self.0.push([number.into(), time.as_second().into()]);
        }
    }

    pub(super) async fn insert(self, connection: &mut AnyConnection) -> Result<()> {
        self.0.insert(connection).await
    }
}

impl Engine {
    /// By the agent's name: those that the audit log would show this session, for every user or for its own.
    pub(crate) async fn agent_denials(
        &self,
        (session, access): (&Session, &AccessSet),
        period: &Range<i64>,
        library: Option<&LibraryId>,
        is_for_all: bool,
    ) -> Result<BTreeMap<String, usize>> {
        let find =
            "SELECT d.event, e.leaf FROM agent_denials d JOIN audit_events e ON e.number = d.event
            WHERE d.created >= $1 AND d.created < $2 AND d.event > $3 ORDER BY d.event LIMIT $4";
        let (mut read, mut viewer) = (self.db.read().await?, Viewer::new(access, session));
        let (mut counts, mut after) = (BTreeMap::new(), -1);
        let is_in = |library: &LibraryId, named: &Resource| {
            let document = access.document_if_any(&named.id);
            named.id == library.as_str() || document.is_some_and(|one| one.is_in(library))
        };
        loop {
            let rows =
                sqlx::query_as::<_, (i64, Vec<u8>)>(find).bind(period.start).bind(period.end);
            let rows = rows.bind(after).bind(EVENTS_PER_READ).fetch_all(&mut *read).await?;
            let Some(&(last, _)) = rows.last() else { return Ok(counts) };
            for leaf in rows.iter().filter_map(|(_, bytes)| Leaf::decode(bytes).ok()) {
                let agent =
                    leaf.agent_actor.as_deref().and_then(|id| access.directory().agents.get(id));
                if (is_for_all || leaf.human_actor.as_deref() == Some(session.user.as_str()))
                    && library.is_none_or(|id| leaf.resources.iter().any(|named| is_in(id, named)))
                    && let Some(agent) = agent
                    && viewer.sees(&mut read, &leaf).await?
                {
                    *counts.entry(agent.name.clone()).or_default() += 1;
                }
            }
            after = last;
        }
    }
}
