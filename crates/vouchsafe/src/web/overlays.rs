//! A document's redactions and other overlays. Its managers come here even when one closes it to them.

use askama::Template;
use vouchsafe_engine::overlays::{DocumentOverlays, NewOverlay, OverlayChange, OverlayKind};
use vouchsafe_engine::{Error, Result};

use super::frame::{Page, Section};
use super::labels;
use super::urls::encoded;
use super::visit::{Visit, unknown_form};
use crate::phrases::count;

/// The first needs words. Without any it would bind the managers too, which is not what it says.
const KINDS: [(OverlayKind, &str); 6] = [
    (OverlayKind::RedactedOnly, "Redact words for all but managers"),
    (OverlayKind::ExplicitAccess, "Explicit access: by grant alone"),
    (OverlayKind::PreviewOnly, "Preview only: the opening lines"),
    (OverlayKind::NotShareable, "Not shareable: no file or share"),
    (OverlayKind::LocalOnly, "Local only: nothing goes outside"),
    (OverlayKind::Blocked, "Blocked: nobody reads it"),
];

#[derive(Template)]
#[template(path = "overlays.html")]
struct Overlays<'a> {
    visit: &'a Visit,
    laid: DocumentOverlays,
}

pub(super) async fn page(visit: Visit) -> Page {
    let laid = visit.engine.overlays_on(&visit.session, &visit.name).await?;
    visit.show(
        &format!("Overlays on {}", laid.document.title),
        Section::Libraries,
        &Overlays { visit: &visit, laid },
    )
}

pub(super) async fn change(visit: Visit) -> Page {
    let next = apply(&visit).await;
    visit.then(next, page).await
}

async fn apply(visit: &Visit) -> Result<String> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let (id, mut change) = (form.text("overlay"), OverlayChange::default());
    let here = |done| format!("/overlays/{}?done={done}", encoded(&visit.name));
    match visit.wants() {
        "add" => {
            let mut new =
                NewOverlay::new(&visit.name, form.parsed("kind")?.ok_or_else(unknown_form)?);
            (new.text, new.grants, new.note) =
                (form.parsed("words")?, form.list("grants"), form.parsed("note")?);
            if new.kind == OverlayKind::RedactedOnly && new.text.is_none() {
                return Err(Error::invalid("give the words to redact")
                    .with_help("to close the whole document, choose another kind"));
            }
            let added = engine.add_overlay(session, new).await?;
            let done = if added.in_path {
                "in-path"
            } else if added.ranged {
                "masked"
            } else {
                "saved"
            };
            // It may have closed the document to whoever added it.
            return Ok(match engine.overlays_on(session, &visit.name).await {
                Err(_) => format!("/?done={done}"),
                Ok(_) if form.text("from") == "reader" => {
                    format!("/read/{}?done={done}", added.document.id)
                }
                Ok(_) => here(done),
            });
        }
        "remove" => return engine.remove_overlay(session, id, None).await.map(|_| here("removed")),
        "grant" => change.grant = form.list("user"),
        "revoke" => change.revoke = form.list("user"),
        "review" => (change.reviewed, change.version) = (true, form.parsed("version")?),
        _ => return Err(unknown_form()),
    }
    engine.change_overlay(session, id, change).await.map(|_| here("saved"))
}
