//! Signing in, by password or by a one-time link.

use askama::Template;
use axum::extract::{Path, Request, State};
use axum::http::header::{RETRY_AFTER, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use vouchsafe_engine::provider::ProviderSettings;
use vouchsafe_engine::sign_in::{
    Invitee, LOCKOUT_SECONDS, MIN_PASSWORD_CHARS, SESSION_SECONDS, SignedIn,
};
use vouchsafe_engine::{Engine, Error, Result};

use super::frame::{Frame, Section, Trouble, rendered, theme_of};
use super::notice::Notice;
use super::urls::{local, with_query};
use crate::http::browser::{SESSION, require_own_page};
use crate::http::{Form, request_id, route_of};

const FORM_BYTES: usize = 100_000;

#[derive(Template)]
#[template(path = "sign_in.html")]
struct SignIn<'a> {
    form: &'a Form,
    invitee: Option<Invitee>,
    notice: Option<Notice>,
    /// What the outside provider is called, if there is one.
    provider: Option<&'a str>,
}

fn to_provider(form: &Form) -> String {
    with_query("/sign-in/provider", [("next", form.text("next"))])
}

pub(super) fn show(
    engine: &Engine,
    headers: &HeaderMap,
    form: &Form,
    invitee: Option<Invitee>,
    error: Option<Error>,
) -> Response {
    let (theme, trouble) = (theme_of(headers), error.map(Trouble::from));
    let status = trouble.as_ref().map_or(StatusCode::OK, |trouble| trouble.0);
    let notice =
        trouble.map(|trouble| Notice::of(&trouble.1)).or_else(|| Notice::done(form.text("done")));
    let provider = engine.settings().oidc.as_ref().and_then(ProviderSettings::label);
    let frame = |body| Frame {
        title: "Sign in",
        section: Section::Other,
        theme,
        visit: None,
        notice: None,
        body,
    };
    let page = rendered(&SignIn { form, invitee, notice, provider })
        .and_then(|body| frame(body).answer(status));
    let wait =
        (status == StatusCode::TOO_MANY_REQUESTS).then_some([(RETRY_AFTER, LOCKOUT_SECONDS)]);
    (wait, page.unwrap_or_else(|trouble| trouble.page(theme, None, ""))).into_response()
}

async fn submitted(engine: &Engine, request: Request) -> (Parts, Result<Form>) {
    let (parts, body) = request.into_parts();
    let form = async {
        require_own_page(engine, &parts.headers, None)?;
        Form::read(&parts, body, FORM_BYTES).await
    };
    let form = form.await;
    (parts, form)
}

pub(super) fn enter(
    engine: &Engine,
    headers: &HeaderMap,
    signed_in: &SignedIn,
    next: &str,
) -> Response {
    let cookie = SESSION.set(engine, headers, &signed_in.secret, SESSION_SECONDS);
    ([(SET_COOKIE, cookie)], Redirect::to(local(next))).into_response()
}

pub(super) async fn page(State(engine): State<Engine>, parts: Parts) -> Response {
    show(&engine, &parts.headers, &Form::in_url(&parts), None, None)
}

pub(super) async fn by_password(State(engine): State<Engine>, request: Request) -> Response {
    let (parts, form) = match submitted(&engine, request).await {
        (parts, Ok(form)) => (parts, form),
        (parts, Err(error)) => {
            return show(&engine, &parts.headers, &Form::default(), None, Some(error));
        }
    };
    match engine
        .sign_in(form.text("name"), form.text("password"), &route_of(&parts), request_id())
        .await
    {
        Ok(signed_in) => enter(&engine, &parts.headers, &signed_in, form.text("next")),
        Err(error) => show(&engine, &parts.headers, &form, None, Some(error)),
    }
}

/// Mail scanners open links, so this only asks.
pub(super) async fn link_page(
    State(engine): State<Engine>,
    Path(link): Path<String>,
    parts: Parts,
) -> Response {
    ask(&engine, &link, &parts, None).await
}

async fn ask(engine: &Engine, link: &str, parts: &Parts, error: Option<Error>) -> Response {
    match engine.invitee(link, &route_of(parts), &request_id()).await {
        Ok(invitee) => show(engine, &parts.headers, &Form::default(), Some(invitee), error),
        Err(error) => show(engine, &parts.headers, &Form::default(), None, Some(error)),
    }
}

pub(super) async fn by_link(
    State(engine): State<Engine>,
    Path(link): Path<String>,
    request: Request,
) -> Response {
    let (parts, form) = submitted(&engine, request).await;
    let signed_in = async {
        let form = form?;
        let password = form.get("password").filter(|password| !password.is_empty());
        engine.sign_in_by_link(&link, password, &route_of(&parts), request_id()).await
    };
    match signed_in.await {
        Ok(signed_in) => enter(&engine, &parts.headers, &signed_in, "/"),
        Err(error) => ask(&engine, &link, &parts, Some(error)).await,
    }
}
