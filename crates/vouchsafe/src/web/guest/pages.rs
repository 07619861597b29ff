//! A recipient browses, searches, asks, sends files and connects an agent.

use askama::Template;
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde_json::json;
use vouchsafe_engine::answer::{AskRequest, Listener};
use vouchsafe_engine::oauth::Audience;
use vouchsafe_engine::search::{ItemType, SearchRequest, SearchResponse, SearchResult};
use vouchsafe_engine::shares::{Allowed, Change, Received, UploadReceipt};
use vouchsafe_engine::{Code, Error, Rendition, Result};

use super::{Closed, Guest, bare, cookie_of};
use crate::http::browser::Secret;
use crate::phrases::{capitalised, count, coverage};
use crate::web::frame::{Page, rendered};
use crate::web::labels::{self, Badge};
use crate::web::notice::Notice;
use crate::web::trust::feedback::{Ballot, give};
use crate::web::urls::varied;
use crate::web::verdict::Checked;

#[derive(Template)]
#[template(path = "guest/home.html")]
struct Home<'a> {
    guest: &'a Guest,
    received: Option<Received>,
    found: Option<SearchResponse>,
}

#[derive(Template)]
#[template(path = "guest/ask.html")]
struct Ask<'a> {
    guest: &'a Guest,
    /// The answer and its ballot as HTML, and its conversation.
    answered: Option<(String, String)>,
}

#[derive(Template)]
#[template(path = "guest/upload.html")]
struct Upload<'a> {
    guest: &'a Guest,
    receipt: Option<UploadReceipt>,
}

#[derive(Template)]
#[template(path = "guest/agent.html")]
struct Agent<'a> {
    guest: &'a Guest,
    /// A command, and a client's settings.
    snippets: Option<[String; 2]>,
}

impl Home<'_> {
    fn address(&self, result: &SearchResult) -> String {
        let [start, end] = result.range;
        let id = result
            .note
            .as_ref()
            .and_then(|note| note.sources.first())
            .map_or(&result.id, |span| &span.document_id);
        format!("{}/read/{id}?v={}&at={start}-{end}#passage", self.guest.base, result.version)
    }
}

impl Guest {
    /// For a page that only offers an action. The engine refuses the action itself.
    fn require(&self, action: Allowed) -> Result<()> {
        self.may(action)
            .then_some(())
            .ok_or_else(|| Error::request(Code::Forbidden, "the link does not allow this"))
    }
}

/// What succeeded, or else what to show in its place.
fn parted<T>(outcome: Result<T>) -> (Option<T>, Option<Error>) {
    outcome.map_or_else(|error| (None, Some(error)), |value| (Some(value), None))
}

pub(super) async fn home(guest: Guest) -> Page {
    let (engine, session, cursor) = (&guest.engine, &guest.session, guest.form.given("cursor"));
    let Some(query) = guest.form.given("q") else {
        let received = Some(engine.received(session, cursor).await?);
        return guest.show(
            ("Shared documents", "home"),
            None,
            &Home { guest: &guest, received, found: None },
        );
    };
    let mut request = SearchRequest::new(query);
    (request.highlight, request.cursor) = (Some(true), cursor.map(str::to_owned));
    request.types = Some(vec![ItemType::Document, ItemType::Annotation, ItemType::Memory]);
    let (found, refusal) = parted(engine.search(session, request).await);
    guest.show(
        ("Search the share", "home"),
        refusal,
        &Home { guest: &guest, received: None, found },
    )
}

pub(super) async fn leave(guest: Guest, headers: HeaderMap) -> Page {
    guest.engine.leave_share(&guest.session).await?;
    let cookie =
        Secret(&cookie_of(guest.welcome.share.as_str())).set(&guest.engine, &headers, "", 0);
    let notice = Notice { tone: "good", text: "Your session has ended.".into(), more: Vec::new() };
    let page = bare(
        "You have left",
        (guest.theme, StatusCode::OK),
        &Closed { heading: "You have left", notice, base: None },
    )?;
    Ok(([(SET_COOKIE, cookie)], page).into_response())
}

pub(super) async fn ask_page(guest: Guest) -> Page {
    guest.require(Allowed::Ask)?;
    guest.show(("Ask", "ask"), None, &Ask { guest: &guest, answered: None })
}

async fn take_feedback(guest: Guest) -> Page {
    let notice = match give(&guest.engine, &guest.session, &guest.form).await {
        Ok(done) => Notice::done(done),
        Err(error) => {
            return guest.show(("Ask", "ask"), Some(error), &Ask { guest: &guest, answered: None });
        }
    };
    guest.show_with(
        ("Ask", "ask"),
        (notice, StatusCode::OK),
        &Ask { guest: &guest, answered: None },
    )
}

pub(super) async fn ask(guest: Guest) -> Page {
    if guest.form.given("answer").is_some() {
        return take_feedback(guest).await;
    }
    let mut request = AskRequest::default();
    (request.question, request.conversation_id) =
        (guest.form.text("text").into(), guest.form.parsed("conversation")?);
    let (answer, refusal) =
        parted(guest.engine.ask(&guest.session, request, &Listener::default()).await);
    let answered = match &answer {
        Some(answer) => {
            let checked =
                Checked::new(&answer.answer, &answer.report, answer.answered).under(&guest.base);
            let id = answer.message_id.as_ref().map_or("", |id| id.as_str());
            let mut ballot = Ballot::new(&guest.csrf, "", id, &answer.citations, &guest.form);
            ballot.is_outside = true;
            Some((
                rendered(&checked)? + &rendered(&ballot)?,
                answer.conversation_id.as_ref().map(ToString::to_string).unwrap_or_default(),
            ))
        }
        None => None,
    };
    guest.show(("Ask", "ask"), refusal, &Ask { guest: &guest, answered })
}

pub(super) async fn upload_page(guest: Guest) -> Page {
    guest.require(Allowed::Upload)?;
    guest.show(("Send files", "upload"), None, &Upload { guest: &guest, receipt: None })
}

pub(super) async fn upload(guest: Guest) -> Page {
    let (receipt, refusal) =
        parted(guest.engine.send_to_sharer(&guest.session, guest.form.files.clone()).await);
    guest.show(("Send files", "upload"), refusal, &Upload { guest: &guest, receipt })
}

pub(super) async fn agent_page(guest: Guest) -> Page {
    guest.require(Allowed::Agent)?;
    guest.show(("Connect an agent", "agent"), None, &Agent { guest: &guest, snippets: None })
}

pub(super) async fn connect(guest: Guest) -> Page {
    let bearer = format!("Bearer {}", guest.engine.connect_agent(&guest.session).await?);
    let url = Audience::Mcp.url(&guest.engine.site(Some(&guest.site)));
    let settings = json!({"mcpServers": {"shared": {"type": "http", "url": url, "headers": {"Authorization": bearer}}}});
    let command = format!(
        "claude mcp add --transport http shared {url} --header \"Authorization: {bearer}\""
    );
    guest.show(
        ("Connect an agent", "agent"),
        None,
        &Agent { guest: &guest, snippets: Some([command, format!("{settings:#}")]) },
    )
}
