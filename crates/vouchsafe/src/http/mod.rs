//! The HTTP API.

mod caller;
mod documents;
mod error;
mod guard;
mod health;
mod search;

use std::net::IpAddr;
use std::sync::Arc;

use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router, middleware};
use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use vouchsafe_engine::{Code, Engine, Error};

use self::error::ApiError;

#[derive(OpenApi)]
#[openapi(
    info(title = "Vouchsafe", description = "Search that decides access before it ranks."),
    security(("token" = []))
)]
struct Api;

/// Every route, for a server that listens on `address`.
pub fn router(engine: Engine, address: IpAddr) -> Router {
    let (router, mut api) = OpenApiRouter::with_openapi(Api::openapi())
        .routes(routes!(search::post_search))
        .routes(routes!(search::get_search))
        .routes(routes!(search::get_receipt))
        .routes(routes!(documents::get_document))
        .routes(routes!(health::healthz))
        .routes(routes!(health::readyz))
        .split_for_parts();
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    api.components.get_or_insert_default().add_security_scheme("token", bearer);
    let api = Arc::new(api);

    let hosts = Arc::new(guard::Hosts::new(address, &engine.settings().allowed_hosts));
    router
        // `LIBRARY/PATH` with its slashes as they are.
        .route("/api/documents/{id}/{*path}", get(documents::get_document))
        .route("/openapi.json", get(async move || Json(api)))
        .fallback(async || {
            ApiError::from(
                Error::request(Code::NotFound, "no such route").with_help("see /openapi.json"),
            )
        })
        .method_not_allowed_fallback(async || {
            let error = ApiError::from(Error::invalid("this route does not take that method"));
            (StatusCode::METHOD_NOT_ALLOWED, error).into_response()
        })
        .layer(middleware::from_fn_with_state(hosts, guard::guard))
        .with_state(engine)
}
