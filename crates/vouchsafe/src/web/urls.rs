//! The addresses of pages.

use std::borrow::Borrow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::form_urlencoded::Serializer;
use vouchsafe_engine::DocumentId;

use crate::http::Form;

pub(super) const ORIGINALS: &str = "/api/originals/";
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'@');

pub(super) fn encoded(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// Leaves out the parameters that are empty.
pub(super) fn with_query<'a>(
    path: &str,
    pairs: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> String {
    let filled = pairs.into_iter().filter(|(_, value)| !value.is_empty());
    let query = Serializer::new(String::new()).extend_pairs(filled).finish();
    if query.is_empty() { path.into() } else { format!("{path}?{query}") }
}

/// The same list from its start, with one parameter set to another value.
pub(super) fn varied(path: &str, query: &Form, name: &str, value: &str) -> String {
    // After a refused change these are the form's fields, and its secret must not reach an address.
    let fields = query.fields().filter(|_| query.get("csrf").is_none());
    let kept = fields.filter(|(key, _)| ![name, "cursor", "done"].contains(key));
    with_query(path, kept.chain([(name, value)]))
}

pub(super) fn library(name: &str) -> String {
    format!("/libraries/{}", encoded(name))
}

pub(super) fn folder(library_name: &str, folder: &str) -> String {
    with_query(&library(library_name), [("folder", folder)])
}

/// A browser's PDF viewer opens at `page`.
pub(super) fn original(
    id: &DocumentId,
    version: impl Borrow<u32>,
    page: impl Borrow<Option<u32>>,
) -> String {
    let page = page.borrow().map(|page| format!("#page={page}")).unwrap_or_default();
    format!("{ORIGINALS}{id}?version={}{page}", version.borrow())
}

/// The reader, with some words of a version marked.
pub(super) fn cited(id: &DocumentId, version: u32, range: Option<[usize; 2]>) -> String {
    let words = range.map(|[start, end]| format!("?v={version}&words={start}-{end}#passage"));
    format!("/read/{id}{}", words.unwrap_or_default())
}

/// A page that starts in a library's folder, such as `/new`.
pub(super) fn into_folder(path: &str, library: &str, folder: &str) -> String {
    with_query(path, [("library", library), ("folder", folder)])
}

pub(super) fn share(library: &str, path: &str) -> String {
    with_query("/shares/new", [("documents", &*format!("{library}/{path}"))])
}

pub(super) fn share_folder(library: &str, folder: &str) -> String {
    with_query("/shares/new", [("library", library), ("path", folder)])
}

/// An address that someone else chose is followed only if it stays on this site.
pub(super) fn local(url: &str) -> &str {
    let is_local = url.starts_with('/')
        && !url.starts_with("//")
        && url.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_local { url } else { "/" }
}
