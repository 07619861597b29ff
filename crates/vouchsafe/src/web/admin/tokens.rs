//! Everyone's tokens.

use askama::Template;
use vouchsafe_engine::When;
use vouchsafe_engine::accounts::Token;

use crate::web::frame::Page;
use crate::web::labels;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "admin/tokens.html")]
struct Tokens<'a> {
    visit: &'a Visit,
    tokens: Vec<Token>,
}

/// Why a token no longer works, if it does not.
pub(in crate::web) fn state(token: &Token) -> Option<&'static str> {
    let expiry = token.expires_at.as_ref().and_then(|time| time.parse::<When>().ok());
    let has_expired = expiry.is_some_and(|expiry| expiry <= When::now());
    token.revoked_at.as_ref().map(|_| "Revoked").or(has_expired.then_some("Expired"))
}

pub(in crate::web) async fn list(visit: Visit) -> Page {
    let tokens = visit.engine.list_tokens(&visit.session).await?.results;
    super::show(&visit, "Tokens", &Tokens { visit: &visit, tokens })
}

pub(in crate::web) async fn revoke(visit: Visit) -> Page {
    let outcome = visit.engine.revoke_token(&visit.session, visit.form.text("token")).await;
    visit.then(outcome.map(|()| "/admin/tokens?done=revoked".into()), list).await
}
