//! A session's page, and the rows that list sessions on others.

use askama::Template;
use vouchsafe_engine::audit::Decision;
use vouchsafe_engine::capabilities::CapabilityMode;
use vouchsafe_engine::sessions::{
    AuthRule, ContextRule, Means, SessionKind, SessionQuery, SessionState, SessionSummary,
    SpawnRule, Transcript, TranscriptRule,
};

use super::admin::events::action;
use super::admin::users::domains;
use super::frame::{Page, Section};
use super::labels;
use super::urls::{encoded, local, varied};
use super::visit::{Visit, unknown_form};
use crate::phrases::{capitalised, count, holder as title, joined, limits};

#[derive(Template)]
#[template(path = "parts/sessions.html")]
pub(super) struct Rows<'a> {
    pub(super) visit: &'a Visit,
    pub(super) sessions: Vec<SessionSummary>,
    /// The page to come back to after a change.
    pub(super) back: String,
}

#[derive(Template)]
#[template(path = "session.html")]
struct SessionPage<'a> {
    visit: &'a Visit,
    transcript: &'a Transcript,
    row: Rows<'a>,
    children: Rows<'a>,
}

fn origin(session: &SessionSummary) -> &'static str {
    match (session.kind, session.means) {
        (SessionKind::Subagent, _) => "Sub-agent",
        (SessionKind::SystemAgent, _) => "System agent",
        (SessionKind::ShareLink, _) | (_, Means::Link) => "Shared link",
        (_, Means::Browser) => "Browser",
        (_, Means::Token | Means::ClientSecret) => "Token",
        (_, Means::Stdio) => "Local MCP client",
        (_, Means::Consent) => "Connected client",
        (_, Means::Exchange) => "Exchanged token",
        (_, Means::Provider) => "The provider’s token",
    }
}

pub(super) fn tone(state: &SessionState) -> &'static str {
    match state {
        SessionState::Active => "good",
        SessionState::Suspended | SessionState::Draft => "warn",
        SessionState::Revoked | SessionState::Expired => "plain",
    }
}

/// How it is narrower than its user and agent.
fn terms(session: &SessionSummary) -> Vec<(&'static str, String)> {
    let (terms, policy) = (&session.terms, &session.terms.capabilities);
    let unless = |is_usual: bool, rule: &str| if is_usual { String::new() } else { rule.into() };
    let all = [
        ("Domains", joined(terms.domains.as_ref().map(domains))),
        ("May only", unless(policy.mode != CapabilityMode::DenyAllExcept, &joined(&policy.allow))),
        ("May not", joined(&policy.deny)),
        ("Limits", joined(limits(terms.limits))),
        ("Context", unless(terms.context == ContextRule::Full, terms.context.as_str())),
        ("Authority", unless(terms.auth == AuthRule::Inherit, terms.auth.as_str())),
        (
            "Transcript",
            unless(terms.transcript == TranscriptRule::Shared, terms.transcript.as_str()),
        ),
        ("Sub-agents", unless(terms.spawn == SpawnRule::Inherit, terms.spawn.as_str())),
    ];
    all.into_iter().filter(|(_, value)| !value.is_empty()).collect()
}

pub(super) async fn page(visit: Visit) -> Page {
    let transcript =
        visit.engine.transcript(&visit.session, &visit.name, visit.form.given("cursor")).await?;
    let back = format!("/sessions/{}", transcript.session.id);
    let mut below = SessionQuery::default();
    below.parent = Some(transcript.session.id.to_string());
    let sessions = visit.engine.list_sessions(&visit.session, below).await?.results;
    let children = Rows { visit: &visit, sessions, back: back.clone() };
    let row = Rows { visit: &visit, sessions: vec![transcript.session.clone()], back };
    visit.show(
        "Session",
        Section::Connect,
        &SessionPage { visit: &visit, transcript: &transcript, row, children },
    )
}

pub(super) async fn change(visit: Visit) -> Page {
    let outcome = async {
        let next: SessionState = visit.wants().parse().map_err(|_| unknown_form())?;
        visit.engine.set_session_state(&visit.session, &visit.name, next).await?;
        Ok(format!("{}?done={next}", local(visit.posted.text("back"))))
    };
    let outcome = outcome.await;
    visit.then(outcome, page).await
}
