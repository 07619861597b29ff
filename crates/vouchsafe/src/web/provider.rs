//! Signing in through the outside provider.

use axum::extract::State;
use axum::http::header::SET_COOKIE;
use axum::http::request::Parts;
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use percent_encoding::percent_decode_str;
use vouchsafe_engine::Engine;
use vouchsafe_engine::provider::ProviderAnswer;

use super::sign_in::{enter, show};
use super::urls::{encoded, local};
use crate::http::browser::{DEPARTURE, issuer};
use crate::http::{Form, request_id, route_of};

const AWAY_SECONDS: i64 = 15 * 60;
/// A browser drops a cookie of more than 4 KB.
const MAX_NEXT_BYTES: usize = 3500;

pub(super) async fn leave(State(engine): State<Engine>, parts: Parts) -> Response {
    let (headers, query) = (&parts.headers, Form::in_url(&parts));
    match engine.leave_for_provider(&issuer(&engine, headers)).await {
        Ok(departure) => {
            let next = Some(encoded(local(query.text("next"))))
                .filter(|next| next.len() <= MAX_NEXT_BYTES);
            let kept = format!("{}.{}", departure.secret, next.unwrap_or_default());
            (
                [(SET_COOKIE, DEPARTURE.set(&engine, headers, &kept, AWAY_SECONDS))],
                Redirect::to(&departure.url),
            )
                .into_response()
        }
        Err(error) => show(&engine, headers, &query, None, Some(error)),
    }
}

pub(super) async fn come_back(State(engine): State<Engine>, parts: Parts) -> Response {
    let (headers, query) = (&parts.headers, Form::in_url(&parts));
    let (secret, next) =
        DEPARTURE.read(&engine, headers).and_then(|kept| kept.split_once('.')).unwrap_or_default();
    let answer = ProviderAnswer { secret, state: query.text("state"), code: query.given("code") };
    let page = match engine
        .sign_in_by_provider(&issuer(&engine, headers), answer, &route_of(&parts), request_id())
        .await
    {
        Ok(signed_in) => {
            enter(&engine, headers, &signed_in, &percent_decode_str(next).decode_utf8_lossy())
        }
        Err(error) => show(&engine, headers, &Form::default(), None, Some(error)),
    };
    (AppendHeaders([(SET_COOKIE, DEPARTURE.set(&engine, headers, "", 0))]), page).into_response()
}
