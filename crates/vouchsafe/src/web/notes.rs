//! Annotations and memories: their list, one of them, and the forms that change them.

use askama::Template;
use vouchsafe_engine::annotations::NewAnnotation;
use vouchsafe_engine::memories::{NewMemory, NewSpan};
use vouchsafe_engine::notes::{Note, NoteEdit, NoteKind, NoteQuery, NoteState};
use vouchsafe_engine::{Listing, Result};

use super::frame::{Page, Section};
use super::labels;
use super::urls::{encoded, local, varied, with_query};
use super::visit::{Visit, unknown_form};
use crate::phrases::capitalised;
use crate::search_words::{byline, caution};

/// Each a `type`, a `state` and its name.
const VIEWS: [(&str, &str, &str); 6] = [
    ("", "", "All"),
    ("annotation", "", "Annotations"),
    ("memory", "", "Memories"),
    ("memory", "pending", "Waiting for review"),
    ("memory", "stale", "Stale"),
    ("annotation", "detached", "Detached"),
];

#[derive(Template)]
#[template(path = "notes.html")]
struct List<'a> {
    visit: &'a Visit,
    list: Listing<Note>,
}

#[derive(Template)]
#[template(path = "note.html")]
struct One<'a> {
    visit: &'a Visit,
    card: Card<'a>,
}

#[derive(Template)]
#[template(path = "parts/note.html")]
pub(super) struct Card<'a> {
    visit: &'a Visit,
    note: &'a Note,
    /// The document that it stands beside, which then needs no naming.
    beside: Option<&'a str>,
}

impl<'a> Card<'a> {
    pub(super) fn new(visit: &'a Visit, note: &'a Note, beside: Option<&'a str>) -> Self {
        Self { visit, note, beside }
    }

    fn byline(&self) -> String {
        capitalised(&byline(self.note.kind.as_str(), &self.note.author, self.note.agent.as_deref()))
    }

    fn caution(&self) -> Option<String> {
        caution(self.note.kind, self.note.state).map(|text| capitalised(text) + ".")
    }
}

fn view(visit: &Visit, kind: &str, state: &str) -> String {
    with_query("/notes", [("type", kind), ("state", state), ("mine", visit.form.text("mine"))])
}

pub(super) async fn list(visit: Visit) -> Page {
    let (form, mut query) = (&visit.form, NoteQuery::default());
    (query.kind, query.state, query.mine) =
        (form.parsed("type")?, form.parsed("state")?, form.parsed("mine")?);
    (query.document, query.cursor, query.limit) =
        (form.parsed("document")?, form.parsed("cursor")?, Some(50));
    let list = visit.engine.list_notes(&visit.session, query).await?;
    visit.show("Notes", Section::Notes, &List { visit: &visit, list })
}

pub(super) async fn page(visit: Visit) -> Page {
    let note = visit.engine.note(&visit.session, &visit.name).await?;
    let card = Card::new(&visit, &note, None);
    visit.show(&capitalised(note.kind.as_str()), Section::Notes, &One { visit: &visit, card })
}

pub(super) async fn act(visit: Visit) -> Page {
    let (engine, session, id) = (&visit.engine, &visit.session, &visit.name);
    let back = |otherwise: &str, done: &str| {
        format!("{}?done={done}", visit.posted.given("back").map_or(otherwise, local))
    };
    let here = format!("/notes/{}", encoded(id));
    let outcome = match visit.wants() {
        "delete" => engine.delete_note(session, id).await.map(|()| back("/notes", "purged")),
        "accept" => engine.accept_memory(session, id).await.map(|_| back(&here, "accepted")),
        "recheck" => engine.recheck_memory(session, id).await.map(|_| back(&here, "rechecked")),
        "edit" => {
            let mut edit = NoteEdit::default();
            edit.text = Some(visit.posted.text("text").into());
            engine.edit_note(session, id, edit).await.map(|_| back(&here, "saved"))
        }
        _ => Err(unknown_form()),
    };
    visit.then(outcome, page).await
}

/// The reader's form, which makes an annotation or a memory of some words. Gives where to go next.
pub(super) async fn add(visit: &Visit) -> Result<String> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let (words, preceded_by) =
        (form.parsed::<String>("words")?, form.get("preceded_by").map(str::to_owned));
    let note = if visit.wants() == "remember" {
        let (mut new, mut span) = (NewMemory::default(), NewSpan::of(&visit.name));
        new.claim = form.given("text").or(words.as_deref()).unwrap_or_default().into();
        (span.quote, span.preceded_by) = (words, preceded_by);
        new.sources.push(span);
        engine.remember(session, new).await?
    } else {
        let mut new = NewAnnotation::default();
        (new.quote, new.preceded_by, new.body) =
            (words, preceded_by, Some(form.text("text").into()));
        engine.annotate(session, &visit.name, new).await?
    };
    let done = if note.kind == NoteKind::Memory { "remembered" } else { "added" };
    let url = note.sources.first().map_or("/notes", |span| &span.url);
    Ok(url.replacen('?', &format!("?done={done}&"), 1))
}
