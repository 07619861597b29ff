//! The audit log as a spreadsheet.

use vouchsafe_engine::Result;
use vouchsafe_engine::audit::{AuditEntry, Decision};

use crate::spreadsheet::csv;

const COLUMNS: [&str; 18] = [
    "timestamp",
    "user",
    "agent",
    "viewed_as",
    "action",
    "decision",
    "policy_id",
    "resource",
    "resource_ids",
    "classification",
    "query",
    "note",
    "details",
    "tool_name",
    "request_id",
    "session_id",
    "data_returned_hash",
    "id",
];

pub(crate) fn audit_csv(entries: &[AuditEntry]) -> Result<String> {
    csv(COLUMNS, entries.iter().map(row).collect::<Result<_>>()?)
}

fn row(entry: &AuditEntry) -> Result<[String; 18]> {
    let (entry, mut details) = (entry.clone(), entry.details.clone());
    let [viewed_as, query, note] =
        ["viewed_as", "query", "note"].map(|name| details.remove(name).unwrap_or_default());
    Ok([
        entry.timestamp,
        entry.user.unwrap_or_default(),
        entry.agent.unwrap_or_default(),
        viewed_as,
        entry.action,
        if entry.decision == Decision::Allow { "allow" } else { "deny" }.into(),
        entry.policy_id,
        entry.resource_name.unwrap_or_default(),
        Vec::from_iter(entry.resources.into_iter().map(|resource| resource.id)).join(" "),
        entry.resource_classification.unwrap_or_default(),
        query,
        note,
        if details.is_empty() { String::new() } else { serde_json::to_string(&details)? },
        entry.tool_name,
        entry.request_id,
        entry.session_id.unwrap_or_default(),
        entry.data_returned_hash.unwrap_or_default(),
        entry.id,
    ])
}
