//! Events of the audit log, as rows.

use std::collections::HashSet;

use askama::Template;
use serde_json::{Map, Value};
use vouchsafe_engine::audit::{AuditEntry, Decision};
use vouchsafe_engine::documents::in_words;

use crate::phrases::{capitalised, count};
use crate::web::labels;

#[derive(Template)]
#[template(path = "admin/events.html")]
pub(super) struct Events {
    pub(super) events: Vec<AuditEntry>,
}

fn actor(event: &AuditEntry) -> String {
    crate::phrases::actor(event).unwrap_or_else(|| "Not signed in".into())
}

/// What an event was about, in a few words.
fn subject(event: &AuditEntry) -> String {
    let documents = event.resources.iter().filter(|resource| resource.version.is_some());
    let documents = HashSet::<_>::from_iter(documents.map(|resource| &resource.id)).len();
    let is_list =
        event.resources.first().is_some_and(|first| first.rendition.as_deref() == Some("title"));
    match (event.details.get("query"), &event.resource_name) {
        (None, _)
            if event.decision == Decision::Deny && documents == 0 && event.agent.is_some() =>
        {
            capitalised(&event.policy_id.replace('-', " "))
        }
        (Some(query), _) => format!(
            "“{}” {} {}",
            String::from_iter(query.chars().take(80)),
            if event.action == "search" { "gave" } else { "matched" },
            count(documents, "document")
        ),
        (None, _) if is_list && documents > 1 => count(documents, "title"),
        (None, Some(name)) if documents > 1 => {
            format!("{name} and {}", count(documents - 1, "other"))
        }
        (None, name) => name.clone().unwrap_or_default(),
    }
}

/// `document.governance.approve` as "Document: approve".
pub(in crate::web) fn action(code: &str) -> String {
    match code {
        "mcp.access.denied" => return "Withheld from a search".into(),
        "capability.list" => return "List of tools".into(),
        _ => {}
    }
    let words = code
        .replace(".governance.change", ".change governance")
        .replace(".governance.", ".")
        .replace("oauth", "OAuth");
    capitalised(&words.replacen('.', ": ", 1).replace(['.', '_'], " "))
}

fn details(event: &AuditEntry) -> Vec<(String, String)> {
    let mut lines = Vec::new();
    let or_none =
        |value| Some(in_words(value)).filter(|text| !text.is_empty()).unwrap_or("none".into());
    let changes = event
        .details
        .get("changes")
        .and_then(|json| serde_json::from_str::<Map<String, Value>>(json).ok());
    for (field, values) in changes.iter().flatten() {
        lines.push((field.clone(), format!("{} → {}", or_none(&values[0]), or_none(&values[1]))));
    }
    lines.extend(event.details.clone().into_iter().filter(|(name, _)| name != "changes"));
    lines.into_iter().map(|(name, value)| (capitalised(&name.replace('_', " ")), value)).collect()
}
