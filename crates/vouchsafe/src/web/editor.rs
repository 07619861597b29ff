//! Writing and editing a page. Whatever goes wrong, the answer holds what was typed.

use askama::Template;
use axum::response::{Html, IntoResponse, Redirect};
use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use diffy::{ConflictStyle, MergeOptions};
use vouchsafe_engine::documents::{
    Document, DocumentEdit, Images, LineChange, NewDocument, PastVersion, Saved,
};
use vouchsafe_engine::libraries::LibrarySummary;
use vouchsafe_engine::{Authority, Code, Error, Governance, Result};

use super::fields::{Field, Fields, Offer, amendment, changed};
use super::frame::{Page, Section};
use super::libraries::writable;
use super::markdown::Source;
use super::notice::Notice;
use super::visit::Visit;
use super::{labels, read, urls};
use crate::http::Form;

const KEPT: &str = "image.";
const MARKER: &str = "<<<<<<< yours";

#[derive(Template)]
#[template(path = "editor.html")]
struct Editor<'a> {
    visit: &'a Visit,
    /// Absent for a new page, which chooses among `libraries`.
    document: Option<&'a Document>,
    libraries: Vec<LibrarySummary>,
    /// The version that a save is checked against.
    version: u32,
    title: Field,
    path: Field,
    text: String,
    fields: Fields,
    conflict: Option<Conflict>,
}

/// What someone else saved while this user was typing.
struct Conflict {
    past: PastVersion,
    /// Both changed the same lines, so the text has both between markers.
    overlaps: bool,
    /// The other fields that both changed. The form has this user's values.
    clashes: Vec<String>,
}

pub(super) async fn new_page(visit: Visit) -> Page {
    let (form, libraries) = (&visit.posted, writable(&visit).await?);
    let governance =
        Governance { owner_user: Some(visit.viewer.user.name.clone()), ..Governance::default() };
    let offer =
        Offer { care: true, approvers: visit.is_admin(), authority: false, description: true };
    let folder = visit.form.given("folder").map(|folder| format!("{folder}/")).unwrap_or_default();
    let editor = Editor {
        visit: &visit,
        document: None,
        version: 0,
        title: Field::new("title", "", form),
        path: Field::new("path", form.get("was.path").unwrap_or(&folder), form),
        text: form.text("text").into(),
        fields: Fields::of(&governance, form, offer),
        conflict: None,
        libraries,
    };
    visit.show("New page", Section::Libraries, &editor)
}

pub(super) async fn create(visit: Visit) -> Page {
    let (form, mut new) = (&visit.form, NewDocument::default());
    (new.library, new.path, new.text) =
        (form.text("library").into(), form.text("path").into(), form.text("text").into());
    (new.title, new.governance, new.images) =
        (form.parsed("title")?, amendment(form), attached(form));
    match visit.engine.create_document(&visit.session, new).await {
        Ok(saved) => open_saved(visit, saved).await,
        Err(error) => new_page(visit.failed(error)).await,
    }
}

pub(super) async fn edit_page(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let (document, trust) =
        (engine.document(session, &visit.name).await?, engine.trust(session, &visit.name).await?);
    if !trust.actions.edit {
        let why = if trust.imported {
            "this document is imported, so its text is edited in its file"
        } else if document.file.is_some() {
            "this document is an uploaded file: to change its text, upload it again"
        } else {
            "you may read this page, but not edit it"
        };
        return Err(Error::request(Code::Forbidden, why).into());
    }
    // A form that comes back was typed against `version`, which may no longer be the current one.
    let typed = form.get("text").zip(form.parsed::<u32>("version")?);
    let (text, conflict) = match (typed, visit.form.parsed("restore")?) {
        (Some((text, version)), _) if version != document.version => {
            merge(&visit, &document, text, version).await?
        }
        (Some((text, _)), _) => (text.into(), None),
        (None, Some(version)) => {
            (engine.past_version(session, &visit.name, version, None).await?.text, None)
        }
        (None, None) => (document.text.clone(), None),
    };
    let offer = Offer {
        care: trust.actions.review,
        approvers: visit.is_admin(),
        authority: false,
        description: true,
    };
    let editor = Editor {
        visit: &visit,
        document: Some(&document),
        libraries: Vec::new(),
        version: document.version,
        title: Field::new("title", &document.title, form),
        path: Field::new("path", &document.path, form),
        fields: Fields::of(&document.governance, form, offer),
        text,
        conflict,
    };
    visit.show(&format!("Edit {}", document.title), Section::Libraries, &editor)
}

/// Joins what this user typed with what has been saved since the version that they started from.
async fn merge(
    visit: &Visit,
    current: &Document,
    typed: &str,
    started_from: u32,
) -> Result<(String, Option<Conflict>)> {
    let past = async |version, from| {
        visit.engine.past_version(&visit.session, &visit.name, version, from).await
    };
    // If that version is closed to them now, all of both texts is kept.
    let base = past(started_from, None).await.ok();
    let theirs = past(current.version, base.as_ref().map(|_| started_from)).await?;
    let lines = |text: &str| text.lines().flat_map(|line| [line, "\n"]).collect::<String>();
    let (base, mine) = (lines(base.as_ref().map_or("", |base| &base.text)), lines(typed));
    let merged = MergeOptions::new().set_conflict_style(ConflictStyle::Merge).merge(
        &base,
        &mine,
        &lines(&theirs.text),
    );
    let overlaps = merged.is_err();
    let text =
        merged.unwrap_or_else(|marked| marked.replace("<<<<<<< ours\n", &format!("{MARKER}\n")));
    let both = theirs.changed_fields.keys().filter(|field| changed(&visit.posted, field).is_some());
    let clashes = both.map(|field| field.replace('_', " ")).collect();
    Ok((text, Some(Conflict { past: theirs, overlaps, clashes })))
}

pub(super) async fn save(mut visit: Visit) -> Page {
    let (form, mut edit) = (&visit.form, DocumentEdit::default());
    edit.version =
        Some(form.parsed("version")?.ok_or_else(|| Error::invalid("the form names no version"))?);
    (edit.title, edit.path) =
        (changed(form, "title").map(Into::into), changed(form, "path").map(Into::into));
    (edit.text, edit.note) = (form.get("text").map(Into::into), form.parsed("note")?);
    (edit.governance, edit.images) = (amendment(form), attached(form));
    if form.text("text").lines().any(|line| line == MARKER) {
        let error = Error::invalid("the text still has both versions of a conflict");
        return edit_page(visit.failed(
            error.with_help("keep what should stay, and remove the three lines that mark it"),
        ))
        .await;
    }
    match visit.engine.edit_document(&visit.session, &visit.name, edit).await {
        Ok(saved) => open_saved(visit, saved).await,
        Err(error) => {
            let is_conflict = error.code() == Code::VersionConflict;
            visit = visit.failed(error);
            // The page says it better.
            visit.notice.take_if(|_| is_conflict);
            edit_page(visit).await
        }
    }
}

pub(super) async fn open_saved(visit: Visit, saved: Saved) -> Page {
    if saved.warnings.is_empty() {
        return Ok(Redirect::to(&format!("/read/{}?done=saved", saved.id)).into_response());
    }
    let notice = Some(Notice::saved_but(&saved.warnings));
    read::page(Visit { notice, ..visit.onward(saved.id.to_string()) }).await
}

pub(super) async fn preview(visit: Visit) -> Page {
    let form = &visit.form;
    let mut preview = visit
        .engine
        .preview(&visit.session, form.text("library"), form.text("path"), form.text("text"))
        .await?;
    // The script shows these from the browser's own copies.
    preview.links.images.extend(form.all("unsaved").map(Into::into));
    let source = Source {
        base: String::new(),
        text: preview.text,
        format: preview.format,
        links: preview.links,
        title: form.text("title").into(),
        document: form.text("document").into(),
        passage: None,
        marks_words: false,
        noted: Vec::new(),
        places: Vec::new(),
    };
    Ok(Html(source.render().await?.html).into_response())
}

/// The images that were chosen now, and those that came back with a refused form.
fn attached(form: &Form) -> Images {
    let kept = form.fields().filter_map(|(name, text)| {
        Some((name.strip_prefix(KEPT)?.into(), STANDARD.decode(text).ok()?))
    });
    Images(kept.chain(form.files.iter().cloned()).collect())
}

impl Editor<'_> {
    /// A browser cannot be given its chosen files back, so they travel in hidden fields.
    fn kept_images(&self) -> Vec<(String, String)> {
        let images = attached(&self.visit.posted).0.into_iter();
        images.map(|(name, bytes)| (format!("{KEPT}{name}"), STANDARD.encode(bytes))).collect()
    }
}
