//! The picker of the active matter.

use axum::http::HeaderMap;
use axum::http::header::SET_COOKIE;
use axum::response::{IntoResponse, Redirect};
use vouchsafe_engine::sign_in::SESSION_SECONDS;

use super::frame::Page;
use super::urls;
use super::visit::Visit;
use crate::http::browser::MATTER;

pub(super) async fn choose(headers: HeaderMap, visit: Visit) -> Page {
    let (engine, mut id) = (&visit.engine, String::new());
    if let Some(name) = visit.posted.given("matter") {
        id = engine.library(&visit.session, name).await?.library.id.to_string();
    }
    // What was open in the last matter may be closed in this one, so only a search is kept.
    let next = match visit.back(&headers).filter(|back| back.starts_with("/find?")) {
        Some(search) => search.into(),
        None if id.is_empty() => "/".into(),
        None => urls::library(visit.posted.text("matter")),
    };
    let cookie = MATTER.set(engine, &headers, &id, if id.is_empty() { 0 } else { SESSION_SECONDS });
    Ok(([(SET_COOKIE, cookie)], Redirect::to(&next)).into_response())
}
