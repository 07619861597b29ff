//! Legal holds.

use askama::Template;
use vouchsafe_engine::holds::{Hold, HoldQuery, HoldRelease, NewClearance, NewHold};
use vouchsafe_engine::{Listing, Result};

use crate::custody_words as words;
use crate::web::frame::Page;
use crate::web::labels;
use crate::web::urls::varied;
use crate::web::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "compliance/holds.html")]
struct Holds<'a> {
    visit: &'a Visit,
    holds: Listing<Hold>,
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let mut query = HoldQuery::default();
    (query.all, query.cursor) = (visit.form.parsed("all")?, visit.form.parsed("cursor")?);
    let holds = visit.engine.list_holds(&visit.session, query).await?;
    super::show(&visit, "Holds", &Holds { visit: &visit, holds })
}

pub(in crate::web) async fn act(visit: Visit) -> Page {
    let next = apply(&visit).await.map(|done| format!("/compliance?done={done}"));
    visit.then(next, page).await
}

async fn apply(visit: &Visit) -> Result<&'static str> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let (hold, reason) = (form.text("hold"), form.text("reason").to_owned());
    match visit.wants() {
        "place" => {
            let (name, mut new) = (form.text("subject").trim().to_owned(), NewHold::default());
            let is_document =
                name.contains('/') || name.starts_with(vouchsafe_engine::DocumentId::PREFIX);
            *if is_document { &mut new.document } else { &mut new.library } = Some(name);
            new.reason = reason;
            engine.place_hold(session, new).await.map(|_| "held")
        }
        "release" => {
            let mut release = HoldRelease::default();
            release.reason = reason;
            engine.release_hold(session, hold, release).await.map(|_| "released")
        }
        "clear" => {
            let mut new = NewClearance::default();
            (new.document, new.reason) = (form.parsed("document")?, reason);
            engine.clear_hold(session, hold, new).await.map(|_| "cleared")
        }
        _ => Err(unknown_form()),
    }
}
