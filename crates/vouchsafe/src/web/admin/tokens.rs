//! Everyone's tokens.

use askama::Template;
use vouchsafe_engine::accounts::Token;

use crate::phrases::capitalised;
use crate::web::frame::Page;
use crate::web::labels;
use crate::web::visit::Visit;

#[derive(Template)]
#[template(path = "admin/tokens.html")]
struct Tokens<'a> {
    visit: &'a Visit,
    tokens: Vec<Token>,
}

pub(in crate::web) async fn list(visit: Visit) -> Page {
    let tokens = visit.engine.list_tokens(&visit.session).await?.results;
    super::show(&visit, "Tokens", &Tokens { visit: &visit, tokens })
}

pub(in crate::web) async fn revoke(visit: Visit) -> Page {
    let outcome = visit.engine.revoke_token(&visit.session, visit.form.text("token")).await;
    visit.then(outcome.map(|()| "/admin/tokens?done=revoked".into()), list).await
}
