//! A user's shares, and the disclosures under them.

pub(super) mod disclosures;
pub(super) mod new;
pub(super) mod one;

use askama::Template;
use vouchsafe_engine::Listing;
use vouchsafe_engine::shares::{KeyChoice, ShareQuery, ShareState, ShareSummary, SigningKey};

use super::frame::{Page, Section};
use super::labels::{self, Badge};
use super::urls::varied;
use super::visit::{Visit, unknown_form};
use crate::phrases::capitalised;
use crate::share_words as words;

#[derive(Template)]
#[template(path = "shares/list.html")]
struct List<'a> {
    visit: &'a Visit,
    tab: &'a str,
    shares: Listing<ShareSummary>,
    key: SigningKey,
}

fn state(state: &ShareState) -> Badge {
    let (tone, text) = match state {
        ShareState::Active => ("good", "Active"),
        ShareState::Exhausted => ("plain", "Used up"),
        ShareState::Expired => ("plain", "Expired"),
        ShareState::Revoked => ("bad", "Revoked"),
    };
    Badge { tone, text: text.into() }
}

pub(super) async fn list(visit: Visit) -> Page {
    let (engine, session, mut query) = (&visit.engine, &visit.session, ShareQuery::default());
    (query.all, query.cursor) = (visit.form.parsed("all")?, visit.form.parsed("cursor")?);
    let tab = if query.all == Some(true) { "all" } else { "own" };
    let (shares, key) =
        (engine.list_shares(session, query).await?, engine.signing_key(session).await?);
    visit.show("Shares", Section::Shares, &List { visit: &visit, tab, shares, key })
}

pub(super) async fn change_key(visit: Visit) -> Page {
    let mut choice = KeyChoice::default();
    choice.public_key = match visit.wants() {
        "own-key" => Some(visit.posted.text("public_key").into()),
        "server-key" => None,
        _ => return Err(unknown_form().into()),
    };
    let outcome = visit.engine.set_signing_key(&visit.session, choice).await;
    visit.then(outcome.map(|_| "/shares?done=saved".into()), list).await
}
