//! The signed-in user's own rights, password, tokens and theme.

use askama::Template;
use axum::http::HeaderMap;
use axum::http::header::{REFERER, SET_COOKIE};
use axum::response::{IntoResponse, Redirect};
use vouchsafe_engine::Error;
use vouchsafe_engine::accounts::{NewToken, Token};
use vouchsafe_engine::sign_in::MIN_PASSWORD_CHARS;

use super::admin::users::domains;
use super::frame::{Page, Section, THEME_COOKIE, THEMES};
use super::visit::{Visit, unknown_form};
use super::{labels, urls};
use crate::http::browser::SESSION;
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
            let cookie = SESSION.set(engine, &headers, "", 0);
            return Ok(
                ([(SET_COOKIE, cookie)], Redirect::to("/sign-in?done=signed-out")).into_response()
            );
        }
        "theme" => {
            let theme = THEMES
                .into_iter()
                .find(|&theme| theme == form.text("theme"))
                .ok_or_else(|| Error::invalid("no such theme"))?;
            let cookie =
                format!("{THEME_COOKIE}={theme}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax");
            let back = headers
                .get(REFERER)
                .and_then(|referer| referer.to_str().ok()?.strip_prefix(&visit.site));
            return Ok(([(SET_COOKIE, cookie)], Redirect::to(urls::local(back.unwrap_or("/"))))
                .into_response());
        }
        "token" => {
            let made = async {
                engine
                    .create_token(
                        session,
                        &visit.viewer.user.name,
                        form.given("agent"),
                        form.parsed("expires")?,
                    )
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
