//! The audit log, and its export.

use askama::Template;
use vouchsafe_engine::audit::{AuditEntry, AuditQuery, Decision};
use vouchsafe_engine::{Code, Error, Listing, Result};

use super::events::Events;
use crate::audit_csv::audit_csv;
use crate::spreadsheet::spreadsheet_response;
use crate::web::frame::Page;
use crate::web::urls::varied;
use crate::web::visit::Visit;

const SHOWN: usize = 50;
const EXPORTED: usize = 50_000;
const ACTIONS: [(&str, &str); 16] = [
    ("", "Any"),
    ("search", "Searches"),
    ("document.read", "Reads"),
    ("document.download", "Downloads"),
    ("document.governance", "Governance"),
    ("document.", "Anything on a document"),
    ("session.", "Sign-ins and sessions"),
    ("oauth.", "Consent and OAuth"),
    ("mcp.access.denied", "Withheld from agents"),
    ("proposal.", "Proposals and flags"),
    ("policy.", "Policies"),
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
    rows: Events,
    next_cursor: Option<String>,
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
    let (rows, next_cursor) = (Events { events: events.results }, events.page.next_cursor);
    super::show(&visit, "Audit log", &Audit { visit: &visit, rows, next_cursor })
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
    Ok(spreadsheet_response("audit.csv", &audit_csv(&events.results)?))
}
