//! The style sheet, scripts and icon, embedded in the binary.

use std::sync::LazyLock;

use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

macro_rules! asset {
    ($name:literal, $kind:literal) => { asset!($name, $kind, [$name]) };
    ($name:literal, $kind:literal, [$($file:literal),+]) => {
        ($name, $kind, concat!($(include_str!(concat!("../../assets/", $file))),+))
    };
}

const ASSETS: [(&str, &str, &str); 12] = [
    asset!(
        "app.css",
        "text/css",
        [
            "base.css",
            "frame.css",
            "controls.css",
            "lists.css",
            "reading.css",
            "editing.css",
            "protection.css",
            "answers.css",
            "notes.css",
            "shares.css",
            "trust.css",
            "compliance.css"
        ]
    ),
    asset!("app.js", "text/javascript"),
    asset!("ask.js", "text/javascript"),
    asset!("editor.js", "text/javascript"),
    asset!("find.js", "text/javascript"),
    asset!("reading.js", "text/javascript"),
    asset!("margin.js", "text/javascript"),
    asset!("selection.js", "text/javascript"),
    asset!("shares.js", "text/javascript"),
    asset!("suggest.js", "text/javascript"),
    asset!("upload.js", "text/javascript"),
    asset!("icon.svg", "image/svg+xml"),
];

/// Part of each asset's URL, so that a browser may keep it for good.
pub(super) static VERSION: LazyLock<String> = LazyLock::new(|| {
    let all = ASSETS.iter().fold(Sha256::new(), |hash, (.., text)| hash.chain_update(text));
    hex::encode(&all.finalize()[..6])
});

pub(super) async fn serve(Path((version, name)): Path<(String, String)>) -> Response {
    let Some((_, kind, text)) = ASSETS.into_iter().find(|(known, ..)| *known == name) else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let keep = if version == *VERSION { "public, max-age=31536000, immutable" } else { "no-store" };
    ([(CONTENT_TYPE, format!("{kind}; charset=utf-8")), (CACHE_CONTROL, keep.into())], text)
        .into_response()
}
