//! Where a link is opened. Its token comes in the body of a form, and never in an address. Only the
//! button that says so spends a redemption, so a program that follows links spends none.

use askama::Template;
use axum::extract::{Request, State};
use axum::http::header::SET_COOKIE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use vouchsafe_engine::shares::{Identity, Invitation, Knock, Redemption};
use vouchsafe_engine::{Code, Engine, ReasonCode, Result, ShareId, When};

use super::{bare, closed, cookie_of, session_in};
use crate::http::browser::{Secret, require_own_page};
use crate::http::{Form, STRANGERS_BYTES, request_id};
use crate::web::frame::{Page, Trouble, theme_of};
use crate::web::labels;
use crate::web::notice::Notice;

const ROUTE: &str = "POST /shared";

#[derive(Default, Template)]
#[template(path = "guest/door.html")]
struct Door<'a> {
    token: &'a str,
    invitation: Option<Invitation>,
    /// A code has been asked for, or the sharer has.
    has_ticket: bool,
    notice: Option<Notice>,
}

struct Caller<'a> {
    engine: &'a Engine,
    headers: &'a HeaderMap,
    form: Form,
}

fn ticket_cookie(share: &ShareId) -> String {
    format!("{}_ticket", cookie_of(share.as_str()))
}

pub(super) async fn page(headers: HeaderMap) -> Response {
    answer(&headers, bare("Open a link", (theme_of(&headers), StatusCode::OK), &Door::default()))
}

pub(super) async fn act(State(engine): State<Engine>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let page = async {
        require_own_page(&engine, &parts.headers, None)?;
        let form = Form::read(&parts, body, STRANGERS_BYTES).await?;
        Caller { engine: &engine, headers: &parts.headers, form }.step().await
    };
    answer(&parts.headers, page.await)
}

fn answer(headers: &HeaderMap, page: Page) -> Response {
    page.unwrap_or_else(|trouble| closed(&trouble, theme_of(headers), None))
}

impl Caller<'_> {
    fn token(&self) -> &str {
        self.form.text("token")
    }

    fn cookie(&self, name: &str, value: &str, until: When) -> (axum::http::HeaderName, String) {
        let seconds = until.timestamp().as_second() - When::now().timestamp().as_second();
        (
            SET_COOKIE,
            Secret(name).set(
                self.engine,
                self.headers,
                value,
                if value.is_empty() { 0 } else { seconds },
            ),
        )
    }

    async fn step(&self) -> Page {
        // Whoever has opened it already goes back in, even if that used it up.
        if let Some(id) = self.engine.link_id(self.token()).await
            && session_in(self.engine, self.headers, id.as_str(), ROUTE).await.is_ok()
        {
            return Ok(Redirect::to(&format!("/shared/{id}")).into_response());
        }
        let invitation = self.engine.invitation(self.token(), ROUTE, &request_id()).await?;
        let (name, until) = (ticket_cookie(&invitation.share), invitation.expires_at);
        let held = Secret(&name).read(self.engine, self.headers);
        let outcome = match self.form.text("do") {
            "open" => match self.open(held).await {
                Ok(response) => return Ok(response),
                Err(error) => Err(error),
            },
            "ask" => self.knock().await.map(Some),
            "again" => Ok(None),
            _ => Ok(held.map(str::to_owned)),
        };
        let mut door =
            Door { token: self.token(), invitation: Some(invitation), ..Door::default() };
        let (status, ticket) = match outcome {
            Ok(ticket) => (StatusCode::OK, ticket),
            Err(error) => {
                let tone = if error.code() == Code::Parked { "warn" } else { "bad" };
                let is_for_programs = error.reason() == Some(ReasonCode::ProofNeeded);
                let Trouble(status, error) = error.into();
                let mut notice = Notice { tone, ..Notice::of(&error) };
                notice.more.retain(|_| !is_for_programs);
                door.notice = Some(notice);
                (status, held.map(str::to_owned))
            }
        };
        door.has_ticket = ticket.is_some();
        let page = bare("Open a link", (theme_of(self.headers), status), &door)?;
        let kept = ticket
            .as_deref()
            .or(held.map(|_| ""))
            .map(|ticket| [self.cookie(&name, ticket, until)]);
        Ok((kept, page).into_response())
    }

    async fn knock(&self) -> Result<String> {
        let mut knock = Knock::default();
        knock.token = self.token().into();
        (knock.email, knock.name) = (self.form.parsed("email")?, self.form.parsed("name")?);
        Ok(self.engine.knock(knock, ROUTE, &request_id()).await?.ticket)
    }

    async fn open(&self, ticket: Option<&str>) -> Result<Response> {
        let mut asked = Redemption::default();
        (asked.token, asked.ticket) = (self.token().into(), ticket.map(str::to_owned));
        (asked.passcode, asked.code) = (self.form.parsed("passcode")?, self.form.parsed("code")?);
        let opened = self.engine.redeem(asked, ROUTE, &request_id()).await?;
        let cookies = [
            self.cookie(
                &cookie_of(opened.share.as_str()),
                &opened.session_token,
                opened.expires_at,
            ),
            self.cookie(&ticket_cookie(&opened.share), "", opened.expires_at),
        ];
        Ok((AppendHeaders(cookies), Redirect::to(&format!("/shared/{}", opened.share)))
            .into_response())
    }
}
