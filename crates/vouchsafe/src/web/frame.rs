//! What surrounds every page, and the page that stands for a failure.

use std::sync::Arc;

use askama::Template;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{Html, IntoResponse, Response};
use vouchsafe_engine::Error;

use super::assets::VERSION;
use super::notice::Notice;
use super::visit::Visit;
use crate::http::browser::cookie;
use crate::http::{for_caller, request_id};

pub(super) const THEME_COOKIE: &str = "vouchsafe_theme";
const MATTERS_OFFERED: usize = 50;
pub(super) const THEMES: [&str; 3] = ["auto", "light", "dark"];

/// A handler's answer. A failure is rendered on the way out, where the viewer is known.
pub(super) type Page = Result<Response, Trouble>;

#[derive(Clone)]
pub(super) struct Trouble(pub(super) StatusCode, pub(super) Arc<Error>);

/// The part of the app that a page belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Search,
    Ask,
    Notes,
    Libraries,
    Review,
    Trust,
    Shares,
    Connect,
    Compliance,
    Admin,
    Other,
}

#[derive(Template)]
#[template(path = "frame.html")]
pub(super) struct Frame<'a> {
    pub(super) title: &'a str,
    pub(super) section: Section,
    pub(super) theme: &'static str,
    pub(super) visit: Option<&'a Visit>,
    pub(super) notice: Option<&'a Notice>,
    /// Rendered by a template.
    pub(super) body: String,
}

#[derive(Template)]
#[template(path = "failure.html")]
struct Failure<'a> {
    status: StatusCode,
    heading: &'a str,
    notice: Notice,
    /// What the user had typed, which must not be lost with the page that held it.
    kept: &'a str,
    request: Option<String>,
}

pub(super) fn theme_of(headers: &HeaderMap) -> &'static str {
    THEMES
        .into_iter()
        .find(|&theme| cookie(headers, THEME_COOKIE) == Some(theme))
        .unwrap_or(THEMES[0])
}

pub(super) fn rendered(template: &impl Template) -> Result<String, Trouble> {
    Ok(template.render().map_err(|error| Error::Internal(error.to_string()))?)
}

impl Frame<'_> {
    pub(super) fn answer(&self, status: StatusCode) -> Page {
        Ok((status, Html(rendered(self)?)).into_response())
    }
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        let (status, error) = for_caller(error);
        Self(status, Arc::new(error))
    }
}

impl IntoResponse for Trouble {
    fn into_response(self) -> Response {
        (self.0, axum::Extension(self)).into_response()
    }
}

impl Trouble {
    pub(super) fn page(&self, theme: &'static str, visit: Option<&Visit>, kept: &str) -> Response {
        let Self(status, error) = self;
        let heading = match *status {
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::UNAUTHORIZED => "You are signed out",
            StatusCode::FORBIDDEN => "Not allowed",
            _ if status.is_server_error() => "Something went wrong",
            _ => "That did not work",
        };
        let request = status.is_server_error().then(|| request_id().to_string());
        let failure =
            Failure { status: *status, heading, notice: Notice::of(error), kept, request };
        let frame = |body| Frame {
            title: heading,
            section: Section::Other,
            theme,
            visit,
            notice: None,
            body,
        };
        rendered(&failure)
            .and_then(|body| frame(body).answer(*status))
            .unwrap_or_else(|_| status.into_response())
    }
}

pub(crate) fn failure_page(headers: &HeaderMap, error: Error) -> Response {
    Trouble::from(error).page(theme_of(headers), None, "")
}
