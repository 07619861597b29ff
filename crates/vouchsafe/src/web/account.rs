//! The signed-in user's own rights, password, tokens and theme.

use askama::Template;
use axum::http::HeaderMap;
use axum::http::header::SET_COOKIE;
use axum::response::{AppendHeaders, IntoResponse, Redirect};
use vouchsafe_engine::Error;
use vouchsafe_engine::accounts::{NewToken, Token, TokenTerms};
use vouchsafe_engine::sign_in::MIN_PASSWORD_CHARS;

use super::admin::users::domains;
use super::frame::{Page, Section, THEME_COOKIE, THEMES};
use super::labels;
use super::visit::{Visit, unknown_form};
use crate::http::browser::{MATTER, SESSION};
use crate::phrases::capitalised;

#[derive(Template)]
#[template(path = "account.html")]
struct Account<'a> {
    visit: &'a Visit,
    has_password: bool,
    tokens: Vec<Token>,
    new_token: Option<NewToken>,
}

pub(super) async fn page(visit: Visit) -> Page {
    show(visit, None).await
}

async fn show(visit: Visit, new_token: Option<NewToken>) -> Page {
    let mut tokens = visit.engine.list_tokens(&visit.session).await?.results;
    tokens.retain(|token| token.user == visit.viewer.user.name);
    let has_password = visit.engine.has_password(&visit.session).await?;
    visit.show(
        "Your account",
        Section::Other,
        &Account { visit: &visit, has_password, tokens, new_token },
    )
}

pub(super) async fn act(headers: HeaderMap, visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.form);
    let outcome = match visit.wants() {
        "sign-out" => {
            engine.sign_out(session).await?;
            let cleared =
                [SESSION, MATTER].map(|cookie| (SET_COOKIE, cookie.set(engine, &headers, "", 0)));
            return Ok(
                (AppendHeaders(cleared), Redirect::to("/sign-in?done=signed-out")).into_response()
            );
        }
        "theme" => {
            let theme = THEMES
                .into_iter()
                .find(|&theme| theme == form.text("theme"))
                .ok_or_else(|| Error::invalid("no such theme"))?;
            let cookie =
                format!("{THEME_COOKIE}={theme}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax");
            let back = visit.back(&headers).unwrap_or("/");
            return Ok(([(SET_COOKIE, cookie)], Redirect::to(back)).into_response());
        }
        "token" => {
            let made = async {
                let mut terms = TokenTerms::default();
                (terms.expires, terms.matter) = (form.parsed("expires")?, form.parsed("matter")?);
                engine
                    .create_token_on(session, &visit.viewer.user.name, form.given("agent"), terms)
                    .await
            };
            match made.await {
                Ok(token) => return show(visit, Some(token)).await,
                Err(error) => Err(error),
            }
        }
        "password" => engine
            .set_password(session, form.text("current"), form.text("password"))
            .await
            .map(|()| "password"),
        "revoke" => engine.revoke_token(session, form.text("token")).await.map(|()| "revoked"),
        _ => Err(unknown_form()),
    };
    visit.then(outcome.map(|done| format!("/account?done={done}")), page).await
}
