//! The audit log, and its export.

use std::collections::HashSet;

use askama::Template;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use serde_json::{Map, Value};
use vouchsafe_engine::audit::{AuditEntry, AuditQuery, Decision};
use vouchsafe_engine::documents::in_words;
use vouchsafe_engine::{Code, Error, Listing, Result};

use crate::audit_csv::audit_csv;
use crate::phrases::{capitalised, count};
use crate::web::frame::Page;
use crate::web::labels;
use crate::web::urls::varied;
use crate::web::visit::Visit;

const SHOWN: usize = 50;
const EXPORTED: usize = 50_000;
const ACTIONS: [(&str, &str); 11] = [
    ("", "Any"),
    ("search", "Searches"),
    ("document.read", "Reads"),
    ("document.governance", "Governance"),
    ("document.", "Anything on a document"),
    ("session.", "Sign-ins and “view as”"),
    ("user.", "Users"),
    ("agent.", "Agents"),
    ("token.", "Tokens"),
    ("library.", "Libraries"),
    ("audit.", "This log"),
];

#[derive(Template)]
#[template(path = "admin/audit.html")]
struct Audit<'a> {
    visit: &'a Visit,
    events: Listing<AuditEntry>,
}

async fn events(visit: &Visit, limit: usize) -> Result<Listing<AuditEntry>> {
    let (form, mut query) = (&visit.form, AuditQuery::default());
    (query.actor, query.action, query.document) =
        (form.parsed("actor")?, form.parsed("action")?, form.parsed("document")?);
    (query.since, query.until) = (form.parsed("since")?, form.parsed("until")?);
    (query.cursor, query.limit) = (form.parsed("cursor")?, Some(limit));
    query.decision = match form.text("decision") {
        "" => None,
        "allow" => Some(Decision::Allow),
        "deny" => Some(Decision::Deny),
        _ => return Err(Error::invalid("decision: use allow or deny")),
    };
    visit.engine.list_audit(&visit.session, query).await
}

pub(in crate::web) async fn page(mut visit: Visit) -> Page {
    let events = match events(&visit, SHOWN).await {
        Ok(events) => events,
        // A mistyped filter should leave the form standing.
        Err(error)
            if matches!(error.code(), Code::Invalid | Code::NotFound) && visit.is_auditor() =>
        {
            visit = visit.failed(error);
            Listing::from_iter([])
        }
        Err(error) => return Err(error.into()),
    };
    super::show(&visit, "Audit log", &Audit { visit: &visit, events })
}

pub(in crate::web) async fn export(visit: Visit) -> Page {
    let events = events(&visit, EXPORTED).await?;
    if events.page.has_more {
        let error = Error::request(
            Code::TooLarge,
            "more events match than the limit of 50,000 for one export",
        );
        return Err(error.with_help("narrow the dates, and export them in parts").into());
    }
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8"),
        (CONTENT_DISPOSITION, "attachment; filename=\"audit.csv\""),
    ];
    // Excel reads UTF-8 only after a byte-order mark.
    Ok((headers, format!("\u{feff}{}", audit_csv(&events.results)?)).into_response())
}

/// What an event was about, in a few words.
fn subject(event: &AuditEntry) -> String {
    let documents = event.resources.iter().filter(|resource| resource.version.is_some());
    let documents = HashSet::<_>::from_iter(documents.map(|resource| &resource.id)).len();
    let is_list =
        event.resources.first().is_some_and(|first| first.rendition.as_deref() == Some("title"));
    match (event.details.get("query"), &event.resource_name) {
        (Some(query), _) => format!(
            "“{}” gave {}",
            String::from_iter(query.chars().take(80)),
            count(documents, "document")
        ),
        (None, _) if is_list => count(documents, "title"),
        (None, name) => name.clone().unwrap_or_default(),
    }
}

/// `document.governance.approve` as "Document: approve".
fn action(code: &str) -> String {
    let words =
        code.replace(".governance.change", ".change governance").replace(".governance.", ".");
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
