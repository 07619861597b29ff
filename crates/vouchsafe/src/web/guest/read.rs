//! A recipient reads and downloads a document.

use askama::Template;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use vouchsafe_engine::documents::{Document, Part};
use vouchsafe_engine::notes::{Note, NoteQuery};
use vouchsafe_engine::shares::{Allowed, Change, Extra, SharedReading};
use vouchsafe_engine::{Authority, Rendition, Result, plain_text};

use super::Guest;
use crate::http::{Form, image_response, original_response};
use crate::phrases::{capitalised, missing_text};
use crate::web::frame::Page;
use crate::web::labels::{self, Badge};
use crate::web::markdown::{Prose, Source};
use crate::web::{portion, urls};

#[derive(Template)]
#[template(path = "guest/read.html")]
struct Read<'a> {
    guest: &'a Guest,
    base: &'a str,
    document: &'a Document,
    change: Option<Change>,
    mark: String,
    prose: Prose,
    part: Option<Part>,
    notes: Vec<Note>,
}

/// Its links lead to pages under `base`. The form may name a passage or a part.
pub(in crate::web) async fn prose_of(
    reading: SharedReading,
    base: &str,
    form: &Form,
) -> Result<(Prose, Option<Part>)> {
    let SharedReading { mut document, format, links, .. } = reading;
    let mut source = Source {
        text: std::mem::take(&mut document.text),
        title: document.title.clone(),
        document: document.id.to_string(),
        base: base.into(),
        passage: portion::passage(form, &document),
        marks_words: form.given("words").is_some(),
        noted: Vec::new(),
        places: Vec::new(),
        format,
        links,
    };
    let part = portion::narrow(&mut source, &document, form.parsed("part")?)?;
    source.places.iter_mut().for_each(|place| place.url = None);
    Ok((source.render().await?, part))
}

pub(super) async fn page(guest: Guest) -> Page {
    let (engine, session) = (&guest.engine, &guest.session);
    let reading = engine.shared_reading(session, &guest.name).await?;
    let (document, change, mark) =
        (&reading.document.clone(), reading.change, reading.mark.clone());
    let mut notes = Vec::new();
    if [Extra::Annotations, Extra::Memories].iter().any(|kind| guest.welcome.include.contains(kind))
    {
        let mut query = NoteQuery::default();
        query.document = Some(document.id.to_string());
        notes = engine.list_notes(session, query).await?.results;
    }
    let (prose, part) = prose_of(reading, &guest.base, &guest.form).await?;
    let read =
        Read { guest: &guest, base: &guest.base, document, change, mark, prose, part, notes };
    guest.show((&document.title, ""), None, &read)
}

/// An open page asks this now and then, and closes when it fails.
pub(super) async fn still_open(guest: Guest) -> Page {
    let mark = guest.engine.still_shared(&guest.session, &guest.name).await?;
    let is_same = guest.form.given("as").is_none_or(|shown| shown == mark);
    Ok(if is_same { StatusCode::NO_CONTENT } else { StatusCode::CONFLICT }.into_response())
}

pub(super) async fn image(guest: Guest) -> Page {
    Ok(image_response(
        guest.engine.image(&guest.session, &guest.name, guest.form.text("name")).await?,
    ))
}

pub(super) async fn download(guest: Guest) -> Page {
    Ok(original_response(guest.engine.original(&guest.session, &guest.name, None).await?, false))
}
