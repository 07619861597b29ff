//! An index of agents' events, so that a quiet agent's page does not read a busy server's whole log.

use std::collections::HashSet;

use sqlx::AnyConnection;
use vouchsafe_audit::{Decision, Leaf};

use super::denials::Denials;
use crate::Result;
use crate::db::Rows;

pub(super) struct AgentRows(Rows<2>);

impl AgentRows {
    pub(super) fn new() -> Self {
        Self(Rows::new("INSERT INTO agent_events (actor, event) VALUES {rows}"))
    }

    pub(super) fn push(&mut self, number: i64, leaf: &Leaf) {
        if let Some(agent) = &leaf.agent_actor {
            for actor in [agent].into_iter().chain(&leaf.session_id) {
                self.0.push([actor.as_str().into(), number.into()]);
            }
        }
    }

    pub(super) async fn insert(self, connection: &mut AnyConnection) -> Result<()> {
        self.0.insert(connection).await
    }
}

/// The numbers of an agent's or its session's last events before `end`.
pub(super) async fn numbers_before(
    connection: &mut AnyConnection,
    actor: &str,
    end: i64,
    limit: i64,
) -> Result<Vec<i64>> {
    let find = sqlx::query_scalar(
        "SELECT event FROM agent_events WHERE actor = $1 AND event < $2 ORDER BY event DESC LIMIT $3",
    );
    Ok(find.bind(actor.replace('\0', " ")).bind(end).bind(limit).fetch_all(connection).await?)
}

/// The documents that an agent's session was sent text of in its last 1,000 events, each with the
/// version.
pub(crate) async fn documents_given(
    connection: &mut AnyConnection,
    session: &str,
) -> Result<HashSet<(String, u32)>> {
    let find = sqlx::query_scalar::<_, Vec<u8>>(
        "SELECT e.leaf FROM agent_events a JOIN audit_events e ON e.number = a.event
         WHERE a.actor = $1 ORDER BY a.event DESC LIMIT 1000",
    );
    let leaves = find.bind(session).fetch_all(connection).await?;
    let leaves = leaves.iter().filter_map(|bytes| Leaf::decode(bytes).ok());
    let sent =
        leaves.filter(|leaf| leaf.decision == Decision::Allow).flat_map(|leaf| leaf.resources);
    let texts = sent.filter(|one| one.rendition.as_ref().is_some_and(|kind| kind != "title"));
    Ok(texts.filter_map(|one| Some((one.id, one.version?))).collect())
}

/// The next events that can be read. A damaged leaf is left for `audit verify` to name.
async fn next_leaves(
    connection: &mut AnyConnection,
    after: &mut i64,
) -> Result<Option<Vec<(i64, Leaf)>>> {
    let find = sqlx::query_as(
        "SELECT number, leaf FROM audit_events WHERE number > $1 ORDER BY number LIMIT 2000",
    );
    let leaves: Vec<(i64, Vec<u8>)> = find.bind(*after).fetch_all(connection).await?;
    let Some(&(last, _)) = leaves.last() else { return Ok(None) };
    *after = last;
    let read =
        leaves.iter().filter_map(|(number, bytes)| Some((*number, Leaf::decode(bytes).ok()?)));
    Ok(Some(read.collect()))
}

/// For data of a format that had no such index.
pub(crate) async fn index_agent_events(connection: &mut AnyConnection) -> Result<()> {
    let mut after = -1;
    while let Some(leaves) = next_leaves(connection, &mut after).await? {
        let mut rows = AgentRows::new();
        leaves.iter().for_each(|(number, leaf)| rows.push(*number, leaf));
        rows.insert(connection).await?;
    }
    Ok(())
}

/// The same for the index of their denials.
pub(crate) async fn index_agent_denials(connection: &mut AnyConnection) -> Result<()> {
    let mut after = -1;
    while let Some(leaves) = next_leaves(connection, &mut after).await? {
        let mut rows = Denials::new();
        leaves.iter().for_each(|(number, leaf)| rows.push(*number, leaf));
        rows.insert(connection).await?;
    }
    Ok(())
}
