//! The log's tables.

use std::collections::BTreeMap;
use std::ops::Range;

use sqlx::AnyConnection;
use vouchsafe_audit::{Detail, Leaf, Tree};

use super::Event;
use super::by_agent::AgentRows;
use super::denials::Denials;
use super::uses::Uses;
use crate::db::{Rows, Value, select_in};
use crate::{Error, Result};

const EVENTS_PER_BATCH: i64 = 2_000;

pub(crate) struct Stored {
    pub(super) number: i64,
    pub(super) hashes: Vec<u8>,
    pub(super) bytes: Vec<u8>,
    pub(super) details: Vec<Detail>,
}

impl Stored {
    pub(crate) fn leaf(&self) -> Result<Leaf> {
        Ok(Leaf::decode(&self.bytes)?)
    }

    pub(crate) fn detail(&self, name: &str) -> Option<&str> {
        self.details.iter().find(|detail| detail.name == name).map(|detail| detail.value.as_str())
    }
}

pub(crate) fn restore_tree(size: i64, edge: &[u8]) -> Result<Tree> {
    Tree::restore(size.try_into()?, edge)
        .ok_or_else(|| Error::Corrupt("the audit log's head is damaged".into()))
}

pub(super) async fn recorded_tree(connection: &mut AnyConnection) -> Result<Tree> {
    let head = sqlx::query_as("SELECT audit_size, audit_edge FROM head");
    let (size, edge): (i64, Vec<u8>) = head.fetch_one(connection).await?;
    restore_tree(size, &edge)
}

pub(crate) async fn append(
    connection: &mut AnyConnection,
    tree: &mut Tree,
    events: Vec<Event>,
) -> Result<()> {
    let mut leaves = Rows::new("INSERT INTO audit_events (number, id, hashes, leaf) VALUES {rows}");
    let mut details =
        Rows::new("INSERT INTO audit_details (event, name, salt, value) VALUES {rows}");
    let (mut by_agent, mut denials, mut uses) = (AgentRows::new(), Denials::new(), Uses::default());
    for event in events {
        let number = i64::try_from(tree.size())?;
        let bytes = event.leaf.encode()?;
        by_agent.push(number, &event.leaf);
        denials.push(number, &event.leaf);
        // What outsiders read says nothing of what the team relies on.
        if !event.is_outsiders {
            uses.push(&event.leaf);
        }
        leaves.push([
            number.into(),
            event.leaf.id.into(),
            tree.append(&bytes).into(),
            bytes.into(),
        ]);
        for Detail { name, salt, value } in event.details {
            details.push([number.into(), name.into(), salt.into(), value.into_bytes().into()]);
        }
    }
    leaves.insert(connection).await?;
    by_agent.insert(connection).await?;
    denials.insert(connection).await?;
    uses.insert(connection).await?;
    details.insert(connection).await
}

/// The events with these numbers, in order.
pub(super) async fn read(
    connection: &mut AnyConnection,
    numbers: Range<i64>,
) -> Result<Vec<Stored>> {
    let leaves = sqlx::query_as(
        "SELECT number, hashes, leaf FROM audit_events WHERE number >= $1 AND number < $2 ORDER BY number",
    )
    .bind(numbers.start)
    .bind(numbers.end)
    .fetch_all(&mut *connection)
    .await?;
    let details = sqlx::query_as(
        "SELECT event, name, salt, value FROM audit_details WHERE event >= $1 AND event < $2",
    )
    .bind(numbers.start)
    .bind(numbers.end)
    .fetch_all(connection)
    .await?;
    Ok(joined(leaves, details))
}

/// As [`read`], for numbers that lie apart.
pub(super) async fn read_each(
    connection: &mut AnyConnection,
    numbers: &[i64],
) -> Result<Vec<Stored>> {
    let values = || numbers.iter().copied().map(Value::from).collect();
    let leaves = "SELECT number, hashes, leaf FROM audit_events WHERE number IN {list}";
    let details = "SELECT event, name, salt, value FROM audit_details WHERE event IN {list}";
    let mut leaves: Vec<LeafRow> = select_in(connection, leaves, values()).await?;
    leaves.sort_by_key(|leaf| leaf.0);
    Ok(joined(leaves, select_in(connection, details, values()).await?))
}

type LeafRow = (i64, Vec<u8>, Vec<u8>);

fn joined(leaves: Vec<LeafRow>, details: Vec<(i64, String, Vec<u8>, Vec<u8>)>) -> Vec<Stored> {
    let stored = |(number, hashes, bytes)| Stored { number, hashes, bytes, details: Vec::new() };
    let mut events: Vec<Stored> = leaves.into_iter().map(stored).collect();
    for (number, name, salt, value) in details {
        if let Ok(at) = events.binary_search_by_key(&number, |event| event.number) {
            // A damaged salt or value is carried along, and fails its commitment.
            let salt = salt.try_into().unwrap_or_default();
            events[at].details.push(Detail {
                name,
                salt,
                value: String::from_utf8_lossy(&value).into(),
            });
        }
    }
    events
}

pub(super) async fn number_of(connection: &mut AnyConnection, id: &str) -> Result<Option<i64>> {
    // PostgreSQL refuses text with a NUL in it, which no id has.
    let query = sqlx::query_scalar("SELECT number FROM audit_events WHERE id = $1");
    Ok(query.bind(id.replace('\0', " ")).fetch_optional(connection).await?)
}

pub(crate) async fn read_by_id(connection: &mut AnyConnection, id: &str) -> Result<Option<Stored>> {
    match number_of(connection, id).await? {
        Some(number) => Ok(read(connection, number..number + 1).await?.pop()),
        None => Ok(None),
    }
}

pub(crate) async fn log_size(connection: &mut AnyConnection) -> Result<i64> {
    Ok(sqlx::query_scalar("SELECT audit_size FROM head").fetch_one(connection).await?)
}

/// Marks this point in this database's history, by the random id of its latest event.
pub(crate) async fn mark_now(connection: &mut AnyConnection) -> Result<String> {
    let latest = sqlx::query_scalar("SELECT id FROM audit_events ORDER BY number DESC LIMIT 1");
    Ok(latest.fetch_one(connection).await?)
}

/// Whether this database has passed through a mark. Another one, or an older copy, has not.
pub(crate) async fn mark_is_ours(connection: &mut AnyConnection, mark: &str) -> Result<bool> {
    Ok(number_of(connection, mark).await?.is_some())
}

/// Some of the log in order, for a walk through all of it.
pub(super) struct Batch {
    pub(super) events: Vec<Stored>,
    /// The disclosures' records, by their events' numbers.
    pub(super) records: BTreeMap<i64, String>,
}

impl Batch {
    /// Goes by the rows that exist, and not by the recorded size, so that an added one is seen.
    pub(super) async fn next(
        connection: &mut AnyConnection,
        from: &mut i64,
    ) -> Result<Option<Self>> {
        let next = sqlx::query_scalar(
            "SELECT number FROM audit_events WHERE number >= $1 ORDER BY number LIMIT 1",
        );
        let Some(start) = next.bind(*from).fetch_optional(&mut *connection).await? else {
            return Ok(None);
        };
        let is_last = start == i64::MAX && *from == i64::MAX;
        *from = i64::saturating_add(start, EVENTS_PER_BATCH);
        let records = sqlx::query_as(
            "SELECT e.number, d.record FROM audit_events e JOIN disclosures d ON d.event = e.id
             WHERE e.number >= $1 AND e.number < $2",
        );
        let records: Vec<(i64, String)> =
            records.bind(start).bind(*from).fetch_all(&mut *connection).await?;
        let batch = Self {
            events: read(connection, start..*from).await?,
            records: records.into_iter().collect(),
        };
        Ok((!is_last).then_some(batch))
    }
}

/// The records of disclosures that have no event. There is none, unless someone has tampered.
pub(super) async fn stray_records(connection: &mut AnyConnection) -> Result<Vec<String>> {
    let find = "SELECT record FROM disclosures d WHERE NOT EXISTS (SELECT 1 FROM audit_events e WHERE e.id = d.event)";
    Ok(sqlx::query_scalar(find).fetch_all(connection).await?)
}
