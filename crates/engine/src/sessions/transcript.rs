//! What a session has asked and been given, from the audit log.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Record, SessionSummary, TranscriptRule};
use crate::accounts::Role;
use crate::audit::{AuditEntry, AuditQuery, Decision, Event, Scan, resource};
use crate::clock::when;
use crate::{DocumentId, Engine, Error, Page, Result, Session};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Transcript {
    pub session: SessionSummary,
    /// Newest first.
    pub results: Vec<TranscriptEntry>,
    pub page: Page,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct TranscriptEntry {
    pub timestamp: String,
    pub action: String,
    pub tool_name: String,
    #[schema(value_type = String)]
    pub decision: Decision,
    pub query: Option<String>,
    /// Up to 20, each as `LIBRARY/PATH`.
    pub documents: Vec<String>,
}

impl TranscriptEntry {
    fn of(mut event: AuditEntry) -> Self {
        let ids = event.resources.iter().filter(|one| one.id.starts_with(DocumentId::PREFIX));
        Self {
            documents: ids.filter_map(|one| event.resource_names.remove(&one.id)).collect(),
            query: event.details.remove("query"),
            timestamp: event.timestamp,
            action: event.action,
            tool_name: event.tool_name,
            decision: event.decision,
        }
    }
}

/// Whether every link of `chain` below `upper` passes a test. False if `upper` is not in it.
fn all_below(chain: &[Record], upper: &Record, test: fn(TranscriptRule) -> bool) -> bool {
    let at = chain.iter().position(|link| link.id == upper.id);
    at.is_some_and(|at| chain[at + 1..].iter().all(|link| test(link.terms.transcript)))
}

impl Engine {
    /// A user sees that of every session of theirs. The transcript rules hold between agents.
    pub async fn transcript(
        &self,
        session: &Session,
        id: &str,
        cursor: Option<&str>,
    ) -> Result<Transcript> {
        let event = || Event::new(session, "session.transcript");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let missing = || Error::not_found("session", "own-sessions");
            let mut connection = self.db.pool.acquire().await?;
            let record = Record::find(&mut connection, id).await?.ok_or_else(missing)?;
            let chain = record.clone().chain(&mut connection).await?;
            let summary =
                SessionSummary::of(&mut connection, record.clone(), &access, session).await?;
            drop(connection);
            let scan = match session.chain.last().filter(|_| session.agent.is_some()) {
                Some(own) if all_below(&chain, own, |rule| rule != TranscriptRule::Isolated) => {
                    Scan::Transcript
                }
                Some(_)
                    if record.agent.is_some()
                        && all_below(&session.chain, &record, |rule| {
                            rule == TranscriptRule::Shared
                        }) =>
                {
                    Scan::QueriesAlone
                }
                None if session.require_person().is_ok() && record.user == session.user => {
                    Scan::Transcript
                }
                _ if access.require_role(session, &[Role::Compliance, Role::Admin]).is_ok() => {
                    Scan::Transcript
                }
                _ => return Err(missing()),
            };
            let query = AuditQuery {
                agent: record.agent.as_ref().map(ToString::to_string),
                session: Some(record.id.to_string()),
                since: Some(when(record.created)),
                cursor: cursor.map(str::to_owned),
                ..AuditQuery::default()
            };
            let events = self.scan_audit(&access, session, &query, scan).await?;
            let named = events.results.iter().flat_map(|entry| entry.resources.iter().take(20));
            let named = named.filter_map(|one| Some(access.document(&one.id).ok()?.listed()));
            let event = event().about([resource(&record.id)]).about(named);
            let transcript = Transcript {
                session: summary,
                results: events.results.into_iter().map(TranscriptEntry::of).collect(),
                page: events.page,
            };
            self.recorder.record(vec![event.returning(&transcript)?]).await?;
            Ok(transcript)
        })
        .await
    }
}
