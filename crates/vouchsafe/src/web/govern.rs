//! A document's governance, and where it reaches.

use askama::Template;
use vouchsafe_engine::documents::{Document, DocumentEdit, Reach};
use vouchsafe_engine::{Code, Error, Result};

use super::editor::open_saved;
use super::fields::{Fields, Offer, amendment};
use super::frame::{Page, Section};
use super::urls::encoded;
use super::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "govern.html")]
struct Govern<'a> {
    visit: &'a Visit,
    document: &'a Document,
    imported: bool,
    fields: Fields,
    reach: Reach,
}

/// The form's name for it, its heading and lead, and who has the document or not.
type Others<'a> = (&'static str, &'static str, &'static str, &'a [(String, bool)]);

impl Govern<'_> {
    fn reaches(&self) -> Vec<Others<'_>> {
        vec![
            (
                "library",
                "Other libraries",
                "Their members can read it too, if its governance allows them.",
                &self.reach.libraries,
            ),
            (
                "agent",
                "Agents",
                "An agent reads a restricted document only if it is added here.",
                &self.reach.agents,
            ),
        ]
    }
}

pub(super) async fn page(visit: Visit) -> Page {
    let (engine, session, name) = (&visit.engine, &visit.session, &visit.name);
    let (document, trust) =
        (engine.document(session, name).await?, engine.trust(session, name).await?);
    let (actions, imported) = (trust.actions, trust.imported);
    if !actions.govern {
        return Err(Error::request(
            Code::Forbidden,
            "you may read this document, but not govern it",
        )
        .into());
    }
    let offer = Offer {
        care: actions.review,
        approvers: visit.is_admin(),
        authority: actions.downgrade,
        description: !imported,
    };
    let (fields, reach) =
        (Fields::of(&trust.governance, &visit.posted, offer), engine.reach(session, name).await?);
    let govern = Govern { visit: &visit, document: &document, imported, fields, reach };
    visit.show(&format!("Governance of {}", document.title), Section::Libraries, &govern)
}

pub(super) async fn change(visit: Visit) -> Page {
    if visit.wants() != "save" {
        let outcome = set_reach(&visit).await;
        return visit.then(outcome, page).await;
    }
    let mut edit = DocumentEdit::default();
    (edit.governance, edit.note) = (amendment(&visit.form), visit.form.parsed("note")?);
    match visit.engine.edit_document(&visit.session, &visit.name, edit).await {
        Ok(saved) => open_saved(visit, saved).await,
        Err(error) => page(visit.failed(error)).await,
    }
}

async fn set_reach(visit: &Visit) -> Result<String> {
    let (engine, session, name, form) = (&visit.engine, &visit.session, &visit.name, &visit.form);
    let (other, is_wanted) = (form.text("other"), form.text("wanted") == "true");
    match visit.wants() {
        "library" => engine.set_library_entry(session, other, name, is_wanted).await?,
        "agent" => engine.set_grant(session, other, name, is_wanted).await?,
        _ => return Err(unknown_form()),
    }
    Ok(format!("/govern/{}?done=saved", encoded(name)))
}
