//! A document, with its trust panel and the steps of its workflow.

use askama::Template;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use vouchsafe_engine::documents::{Part, Reading};
use vouchsafe_engine::governance::{Reason, Step, StepRequest};
use vouchsafe_engine::notes::{Note, NoteKind, NoteQuery, Span};
use vouchsafe_engine::proposals::NewFlag;
use vouchsafe_engine::{Authority, Listing, Rendition, Result, folder_of};

use super::frame::{Page, Section};
use super::labels::{self, Badge};
use super::libraries::{Branch, trail};
use super::markdown::{Prose, Source};
use super::notes::{self, Card};
use super::visit::{Visit, unknown_form};
use super::{portion, urls};
use crate::phrases::{capitalised, count, joined, missing_text, reason};

#[derive(Template)]
#[template(path = "read.html")]
struct Read<'a> {
    visit: &'a Visit,
    reading: &'a Reading,
    prose: Prose,
    part: Option<Part>,
    branch: Branch<'a>,
    folder: &'a str,
    /// In the order of their places in the text.
    notes: Listing<Note>,
}

impl Read<'_> {
    fn open_matter(&self) -> Option<&'static str> {
        let mut reasons = self.reading.trust.reasons.iter();
        reasons.find(|one| matches!(one, Reason::Flagged | Reason::EditProposed)).map(reason)
    }

    fn missing_text(&self) -> Option<String> {
        self.reading.document.file.as_ref().and_then(missing_text)
    }

    fn active_content(&self) -> Option<String> {
        let file =
            self.reading.document.file.as_ref().filter(|_| self.reading.trust.actions.download)?;
        Some(joined(&file.active_content)).filter(|kinds| !kinds.is_empty())
    }

    /// Where its site sent visitors instead.
    fn points_to(&self) -> Option<&str> {
        let target = self.reading.document.governance.extra.get("redirect_to")?;
        target
            .as_str()
            .or(target[0].as_str())
            .filter(|url| url.starts_with("https://") || url.starts_with("http://"))
    }
}

pub(super) async fn page(visit: Visit) -> Page {
    let mut reading = visit.engine.reading(&visit.session, &visit.name).await?;
    let passage = portion::passage(&visit.form, &reading.document);
    let mut query = NoteQuery::default();
    query.document = Some(reading.document.id.to_string());
    let mut notes = visit.engine.list_notes(&visit.session, query).await?;
    let place = |note: &Note| {
        let is_here = |span: &&Span| {
            (&span.document_id, span.version) == (&reading.document.id, reading.document.version)
        };
        note.sources.iter().find(is_here)?.range.map(|[start, end]| start..end)
    };
    notes.results.sort_by_key(|note| place(note).map_or(usize::MAX, |words| words.start));
    let noted = notes
        .results
        .iter()
        .filter(|note| note.kind == NoteKind::Annotation)
        .filter_map(place)
        .collect();
    let mut source = Source {
        base: String::new(),
        noted,
        text: std::mem::take(&mut reading.document.text),
        format: reading.format,
        links: std::mem::take(&mut reading.links),
        title: reading.document.title.clone(),
        document: reading.document.id.to_string(),
        places: Vec::new(),
        passage,
        marks_words: visit.form.given("words").is_some(),
    };
    let part = match reading.document.file.is_some() || !reading.document.locations.is_empty() {
        true => portion::narrow(&mut source, &reading.document, visit.form.parsed("part")?)?,
        false => None,
    };
    let (prose, document) = (source.render().await?, &reading.document);
    let branch = Branch {
        library: &document.library,
        nodes: &reading.tree.results,
        beside: Some(document.id.as_str()),
    };
    let folder = folder_of(&document.path);
    visit.show(
        &document.title,
        Section::Libraries,
        &Read { visit: &visit, reading: &reading, prose, part, branch, folder, notes },
    )
}

/// An open page asks this now and then, and closes when it fails.
pub(super) async fn still_open(visit: Visit) -> Page {
    let mark = visit.engine.rendition_mark(&visit.session, &visit.name).await?;
    let is_same = visit.form.given("as").is_none_or(|shown| shown == mark);
    Ok(if is_same { StatusCode::NO_CONTENT } else { StatusCode::CONFLICT }.into_response())
}

pub(super) async fn act(visit: Visit) -> Page {
    let outcome = apply(&visit).await;
    visit.then(outcome, page).await
}

async fn apply(visit: &Visit) -> Result<String> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.form);
    if visit.wants() == "delete" {
        return engine
            .delete_document(session, &visit.name)
            .await
            .map(|()| "/bin?done=deleted".into());
    }
    if ["annotate", "remember"].contains(&visit.wants()) {
        return notes::add(visit).await;
    }
    if let kept @ ("keep" | "drop") = visit.wants() {
        let own = format!("@{}", visit.viewer.user.name);
        engine.set_library_entry(session, &own, &visit.name, kept == "keep").await?;
        return Ok(format!(
            "/read/{}?done={}",
            urls::encoded(&visit.name),
            if kept == "keep" { "kept" } else { "saved" }
        ));
    }
    if visit.wants() == "flag" {
        let mut flag = NewFlag::default();
        (flag.id, flag.reason) = (visit.name.clone(), form.text("reason").into());
        engine.flag(session, flag).await?;
        return Ok(format!("/read/{}?done=flagged", urls::encoded(&visit.name)));
    }
    let step = Step::named(visit.wants()).ok_or_else(unknown_form)?;
    let mut request = StepRequest::default();
    (request.note, request.version, request.superseded_by) =
        (form.parsed("note")?, form.parsed("version")?, form.parsed("successor")?);
    let saved = engine.govern(session, &visit.name, step, request).await?;
    Ok(format!("/read/{}?done={}", saved.id, step.as_str()))
}

fn days_left(days: &i64) -> String {
    let span = count(days.unsigned_abs() as usize, "day");
    match days {
        0 => "today".into(),
        1.. => format!("in {span}"),
        _ => format!("{span} overdue"),
    }
}
